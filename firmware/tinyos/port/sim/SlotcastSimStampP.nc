#include "slotkeeper.h"
#include "sim_csma.h"

/**
 * TOSSIM has no packet timestamps. In their place a mote reads its own clock to the jiffy as it sends or
 * receives, and allows for the time between the two, which is fixed once the driver has removed the backoff.
 */
module SlotcastSimStampP {
  provides interface SlotcastStamp as Stamp;
  uses {
    interface AMSend;
    interface AMPacket;
    interface Receive;
  }
}
implementation {
  message_t outgoing;
  uint32_t stopwatchStart;

  uint32_t jiffies(double seconds) {
    return (uint32_t)llround(seconds * SLOTKEEPER_JIFFIES_PER_SECOND);
  }

  uint32_t localTime() {
    return jiffies((double)(sim_time() - sim_mote_start_time(sim_node())) / sim_ticks_per_sec());
  }

  uint32_t timeInTransit(uint8_t length) {
    int frame = 8 * (sizeof(tossim_header_t) + length + sizeof(tossim_footer_t)) / sim_csma_bits_per_symbol();
    int symbols = sim_csma_init_low() + sim_csma_rxtx_delay() + sim_csma_preamble_length() + frame;

    return jiffies((double)symbols / sim_csma_symbols_per_sec());
  }

  command void Stamp.prepare() {}

  /* The moment follows the payload, counted from the call to send. */
  command error_t Stamp.send(const uint8_t *payload, uint8_t length, uint32_t moment) {
    uint8_t *room = call AMSend.getPayload(&outgoing, length + sizeof(nx_uint32_t));

    memcpy(room, payload, length);
    *(nx_uint32_t *)(room + length) = moment - localTime();
    return call AMSend.send(AM_BROADCAST_ADDR, &outgoing, length + sizeof(nx_uint32_t));
  }

  event void AMSend.sendDone(message_t *msg, error_t error) {
    signal Stamp.sendDone(error);
  }

  event message_t *Receive.receive(message_t *msg, void *payload, uint8_t length) {
    if (length > sizeof(nx_uint32_t)) {
      uint8_t stampAt = length - sizeof(nx_uint32_t);
      uint32_t moment = localTime() - timeInTransit(length) + *(nx_uint32_t *)((uint8_t *)payload + stampAt);

      signal Stamp.received(call AMPacket.source(msg), payload, stampAt, &moment);
    }
    return msg;
  }

  command void Stamp.startStopwatch() {
    stopwatchStart = localTime();
  }

  command uint32_t Stamp.readStopwatch() {
    return localTime() - stopwatchStart;
  }
}
