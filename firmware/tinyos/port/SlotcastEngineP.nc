#include "slotkeeper.h"
#include "slotcast_timing.h"

/** Connects the portable slot keeper to the radio and the alarm. */
module SlotcastEngineP {
  provides interface SlotcastEngine as Engine;
  uses {
    interface SlotcastRadio as Radio;
    interface SlotcastAlarm as Alarm;
    interface AMPacket;
  }
}
implementation {
  struct slotkeeper keeper;
  bool radioOn;
  uint32_t alarmDue;

  /* In ticks. Slow work waits for a rest as long as the last period's longest, or one that fits any record. */
  enum { AMPLE_REST = 12 };
  uint8_t longestRest, awaitedRest;

  uint8_t rest() {
    int32_t left = (int32_t)(alarmDue - call Alarm.now());

    if (radioOn || left < 0) {
      return 0;
    }
    return left < AMPLE_REST * (int16_t)SLOTKEEPER_TICK ? (uint16_t)left / SLOTKEEPER_TICK : AMPLE_REST;
  }

  /* A tick may have passed since it was posted. */
  task void signalIdle() {
    if (rest() + 1 >= awaitedRest) {
      signal Engine.idle();
    }
  }

  void setRadio(void *context, uint8_t on) {
    radioOn = on;
    call Radio.power(on);
  }

  void setAlarm(void *context, uint32_t when) {
    uint8_t ticks;

    call Alarm.startAt(when);
    alarmDue = when;
    ticks = rest();
    longestRest = ticks > longestRest ? ticks : longestRest;
    if (ticks >= awaitedRest) {
      post signalIdle();
    }
  }

  uint8_t sendFrame(void *context, const uint8_t *frame, uint8_t length) {
    return call Radio.send(frame, length, slotkeeper_slot_start(&keeper)) == SUCCESS;
  }

  uint8_t sendBeacon(void *context, const uint8_t *beacon, uint32_t moment) {
    return call Radio.send(beacon, SLOTKEEPER_BEACON_LENGTH, moment) == SUCCESS;
  }

  void beginPeriod(void *context, uint32_t period) {
    signal Engine.beginPeriod(period);
    awaitedRest = longestRest;
    longestRest = 0;
  }

  struct slotkeeper_timing timing = {
    SLOTCAST_SLOT_TICKS, SLOTCAST_WARM_UP_TICKS, SLOTCAST_GUARD_TICKS, SLOTCAST_TAIL_TICKS
  };
  struct slotkeeper_port port = { setRadio, setAlarm, sendFrame, sendBeacon, beginPeriod };

  command uint16_t Engine.address() {
    return call AMPacket.address();
  }

  command void Engine.start(struct slotcast *node) {
    longestRest = awaitedRest = AMPLE_REST;
    slotkeeper_start(&keeper, node, &timing, &port, NULL, call Alarm.now());
  }

  command void Engine.stop() {
    slotkeeper_stop(&keeper);
    call Alarm.stop();
  }

  command bool Engine.hasTime() {
    return slotkeeper_has_time(&keeper);
  }

  command void Engine.askForIdle() {
    post signalIdle();
  }

  command uint32_t Engine.periodStart() {
    return slotkeeper_slot_start(&keeper);
  }

  command void Engine.readRadioTimes(uint32_t *sending, uint32_t *listening) {
    call Radio.readTimes(sending, listening);
  }

  event void Alarm.fired() {
    slotkeeper_alarm(&keeper, call Alarm.now());
  }

  event void Radio.sendDone(error_t error) {
    slotkeeper_sent(&keeper, error == SUCCESS, call Alarm.now());
  }

  event void Radio.received(am_addr_t sender, const uint8_t *frame, uint8_t length, const uint32_t *moment) {
    if (frame[0] == SLOTKEEPER_BEACON_TYPE) {
      if (moment != NULL) {
        slotkeeper_beacon_received(&keeper, sender, frame, length, *moment, call Alarm.now());
      }
    } else if (moment != NULL) {
      slotkeeper_timed_frame_received(&keeper, sender, frame, length, *moment, call Alarm.now());
    } else {
      slotkeeper_frame_received(&keeper, frame, length);
    }
  }
}
