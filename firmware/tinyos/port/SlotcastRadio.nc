#include "AM.h"

/** The radio as the slot keeper wants it. Times are its jiffies. */
interface SlotcastRadio {
  /** Takes effect as soon as the radio stack allows, and never cuts a transmission short. */
  command void power(bool on);

  /** Copies the bytes. Receivers get `moment` on their own clocks. The radio goes off as the frame ends. */
  command error_t send(const uint8_t *frame, uint8_t length, uint32_t moment);
  event void sendDone(error_t error);

  /** `moment` is NULL if a timestamp failed. */
  event void received(am_addr_t sender, const uint8_t *frame, uint8_t length, const uint32_t *moment);

  /** Totals since boot, which wrap. Listening is all the time from start() to stop() but sending. */
  command void readTimes(uint32_t *sending, uint32_t *listening);
}
