#include "AM.h"

/**
 * Broadcasts that carry a moment from the sender's clock to the receiver's, and a stopwatch as fine as
 * their timestamps. Times are the slot keeper's jiffies. All of it works only while the radio is on.
 */
interface SlotcastStamp {
  /** Call as soon as the radio is on. It may hold the processor until the next tick. */
  command void prepare();

  /** Copies the bytes. */
  command error_t send(const uint8_t *payload, uint8_t length, uint32_t moment);
  event void sendDone(error_t error);

  /** `moment` is NULL if a timestamp failed at either end. */
  event void received(am_addr_t sender, const uint8_t *payload, uint8_t length, const uint32_t *moment);

  command void startStopwatch();
  command uint32_t readStopwatch();
}
