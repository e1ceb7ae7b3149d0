/* slotcast, through its public interface. */
#include "stack.h"

#include "contiki.h"
#include "slotcast_board.h"
#include "slotcast_tsch.h"

static struct slotcast node;

static void
on_delivery(void *context, uint16_t sequence, const uint8_t *payload, uint8_t length)
{
  test_received(payload, length);
}

void
stack_start(uint8_t is_source, uint8_t is_destination)
{
  slotcast_init(&node, &slotcast_generated_plan, slotcast_board_address(), on_delivery, NULL);
  slotcast_tsch_start(&node, NULL);
}

void
stack_send(const uint8_t *payload)
{
  slotcast_send(&node, payload, TEST_PAYLOAD);
}
