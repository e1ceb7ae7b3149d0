#include "slotcast_frames.h"

#include <string.h>

#include "net/mac/framer/frame802154.h"
#include "net/packetbuf.h"

/* The first byte of an EUI-64 that no manufacturer gave out. */
#define LOCALLY_ADMINISTERED 0x02u

/* Join priorities. With the second, IEEE 802.15.4 says "do not join me". */
#define USUAL_PRIORITY 1u
#define FAREWELL_PRIORITY 0xffu

/* Within the synchronization element. */
#define ASN_AT 2
#define PRIORITY_AT 7

/* What TSCH's framing and security read of the state in tsch.c, which slotcast.mk leaves out on these boards. */
#if CONTIKI_TARGET_SKY || CONTIKI_TARGET_Z1
struct tsch_asn_t tsch_current_asn;
uint8_t tsch_join_priority;
int tsch_is_associated;
int tsch_is_pan_secured = LLSEC802154_ENABLED;
const linkaddr_t tsch_eb_address = { { 0 } };
#endif

/* Made once: the framer is slow, and needs the packet buffer, which an interrupt must not touch. */
static struct {
  uint8_t data_header[20];
  uint8_t beacon[44];
  uint8_t data_header_length;
  uint8_t beacon_length;
  uint8_t beacon_header_length;
  uint8_t sync_at;
} blank;

static uint8_t
keep_packetbuf(uint8_t *to, uint8_t room)
{
  uint8_t length = (uint8_t)MIN(packetbuf_totlen(), room);

  memcpy(to, packetbuf_hdrptr(), length);
  return length;
}

void
slotcast_frames_init(uint16_t address)
{
  linkaddr_t link_address = { { LOCALLY_ADMINISTERED } };

  link_address.u8[LINKADDR_SIZE - 2] = (uint8_t)(address >> 8);
  link_address.u8[LINKADDR_SIZE - 1] = (uint8_t)address;
  linkaddr_set_node_addr(&link_address);
  frame802154_set_pan_id(IEEE802154_PANID);

  tsch_packet_create_eb(&blank.beacon_header_length, &blank.sync_at);
  blank.beacon_length = keep_packetbuf(blank.beacon, sizeof blank.beacon);

  packetbuf_clear();
  packetbuf_set_attr(PACKETBUF_ATTR_FRAME_TYPE, FRAME802154_DATAFRAME);
  packetbuf_set_addr(PACKETBUF_ADDR_SENDER, &link_address);
#if LLSEC802154_ENABLED
  tsch_security_set_packetbuf_attr(FRAME802154_DATAFRAME);
#endif
  NETSTACK_FRAMER.create();
  blank.data_header_length = keep_packetbuf(blank.data_header, sizeof blank.data_header);
}

static void
seal(struct slotcast_radio_frame *frame, uint8_t header_length, uint8_t length)
{
  (void)header_length;
  frame->length = length;
#if LLSEC802154_ENABLED
  frame->length +=
    tsch_security_secure_frame(frame->bytes, frame->bytes, header_length, length - header_length, &tsch_current_asn);
#endif
}

void
slotcast_frames_make_data(struct slotcast_radio_frame *frame, const uint8_t *data, uint8_t length)
{
  uint8_t header_length = blank.data_header_length;
  unsigned mic_length = LLSEC802154_ENABLED ? 2u << (TSCH_SECURITY_KEY_SEC_LEVEL_OTHER & 3) : 0;

  frame->length = 0;
  if(mic_length + header_length + length <= sizeof frame->bytes) {
    memcpy(frame->bytes, blank.data_header, header_length);
    memcpy(frame->bytes + header_length, data, length);
    seal(frame, header_length, (uint8_t)(header_length + length));
  }
}

void
slotcast_frames_make_beacon(struct slotcast_radio_frame *frame, uint8_t is_farewell)
{
  memcpy(frame->bytes, blank.beacon, blank.beacon_length);
  tsch_join_priority = is_farewell ? FAREWELL_PRIORITY : USUAL_PRIORITY;
  tsch_packet_update_eb(frame->bytes, blank.beacon_length, blank.sync_at);
  seal(frame, blank.beacon_header_length, blank.beacon_length);
}

/* All of a network's beacons are laid out alike, so no other elements are parsed. */
static void
read_beacon(const uint8_t *element, struct slotcast_arrival *arrival)
{
  uint8_t index = sizeof arrival->asn.ls4b;

  arrival->kind = element[PRIORITY_AT] == FAREWELL_PRIORITY ? SLOTCAST_TIME_IN_FAREWELL : SLOTCAST_TIME_IN_BEACON;
  arrival->asn.ms1b = element[ASN_AT + index];
  arrival->asn.ls4b = 0;
  while(index-- > 0) {
    arrival->asn.ls4b = arrival->asn.ls4b << 8 | element[ASN_AT + index];
  }
}

uint8_t
slotcast_frames_parse(struct slotcast_radio_frame *frame, struct slotcast_arrival *arrival)
{
  frame802154_t parsed;
  int header_length, length = frame->length;

  if(length < blank.data_header_length) {
    return 0;
  }
  header_length = frame802154_parse(frame->bytes, length, &parsed);
#if LLSEC802154_ENABLED
  length -= (int)tsch_security_mic_len(&parsed);
#endif
  if(header_length != blank.data_header_length || length < header_length || parsed.dest_pid != IEEE802154_PANID ||
     parsed.fcf.security_enabled != LLSEC802154_ENABLED) {
    return 0;
  }
  arrival->sender = (uint16_t)((unsigned)parsed.src_addr[LINKADDR_SIZE - 2] << 8 | parsed.src_addr[LINKADDR_SIZE - 1]);
  if(parsed.fcf.frame_type == FRAME802154_BEACONFRAME && length == blank.beacon_length) {
    read_beacon(frame->bytes + blank.sync_at, arrival);
  } else if(parsed.fcf.frame_type == FRAME802154_DATAFRAME && tsch_is_associated) {
    arrival->kind = SLOTCAST_TIME_IN_DATA;
    arrival->data = frame->bytes + header_length;
    arrival->data_length = (uint8_t)(length - header_length);
  } else {
    return 0;
  }
#if LLSEC802154_ENABLED
  /* The slot number is in the nonce, so a node with time refuses whatever was made for another slot. */
  return tsch_security_parse_frame(frame->bytes, header_length, length - header_length, &parsed,
                                   (const linkaddr_t *)parsed.src_addr,
                                   tsch_is_associated ? &tsch_current_asn : &arrival->asn) != 0;
#else
  return 1;
#endif
}
