/*
 * An Orchestra rule that suits SMRF, which accepts packets from its parent alone: each node multicasts in a slot of
 * its own, and listens in its parent's. Orchestra's stock rules put all multicast in one shared slot.
 */
#include "contiki.h"
#include "net/ipv6/uip.h"
#include "net/packetbuf.h"
#include "orchestra.h"

#define CHANNEL_OFFSET 2

static struct tsch_slotframe *slotframe;
static struct tsch_link *from_parent;

static uint16_t
slot_of(const linkaddr_t *address)
{
  return ORCHESTRA_LINKADDR_HASH(address) % OWN_SLOT_PERIOD;
}

static struct tsch_link *
add_link(uint8_t options, const linkaddr_t *sender)
{
  return tsch_schedule_add_link(slotframe, options, LINK_TYPE_NORMAL, &tsch_broadcast_address, slot_of(sender),
                                CHANNEL_OFFSET, 0);
}

static void
start(uint16_t handle)
{
  slotframe = tsch_schedule_add_slotframe(handle, OWN_SLOT_PERIOD);
  from_parent = NULL;
  add_link(LINK_OPTION_TX, &linkaddr_node_addr);
}

static void
follow(const struct tsch_neighbor *former, const struct tsch_neighbor *parent)
{
  if(from_parent != NULL) {
    tsch_schedule_remove_link(slotframe, from_parent);
  }
  from_parent = parent == NULL ? NULL : add_link(LINK_OPTION_RX, tsch_queue_get_nbr_address(parent));
}

static int
claim(uint16_t *handle, uint16_t *slot, uint16_t *channel_offset)
{
  if(packetbuf_attr(PACKETBUF_ATTR_NETWORK_ID) != UIP_PROTO_UDP) {
    return 0;
  }
  *handle = slotframe->handle;
  *slot = slot_of(&linkaddr_node_addr);
  return 1;
}

struct orchestra_rule own_slot = {
  .init = start,
  .new_time_source = follow,
  .select_packet = claim,
  .name = "own slot",
  .slotframe_size = OWN_SLOT_PERIOD,
};
