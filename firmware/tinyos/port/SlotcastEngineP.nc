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
  uint8_t busyPeriods; /* since the last idle() */

  /* Time for the longest record of the measurement. A node that never has that makes do with less. */
  enum { LONG_REST_TICKS = 12, SHORT_REST_TICKS = 4 };

  bool hasRest() {
    int16_t least = busyPeriods > 1 ? SHORT_REST_TICKS : LONG_REST_TICKS;

    return busyPeriods > 2 || (!radioOn && (int32_t)(alarmDue - call Alarm.now()) >= least * (int16_t)SLOTKEEPER_TICK);
  }

  task void signalIdle() {
    if (hasRest()) {
      busyPeriods = 0;
      signal Engine.idle();
    }
  }

  void setRadio(void *context, uint8_t on) {
    radioOn = on;
    call Radio.power(on);
  }

  void setAlarm(void *context, uint32_t when) {
    call Alarm.startAt(when);
    alarmDue = when;
    if (!radioOn) {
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
    if (++busyPeriods > 2) {
      post signalIdle();
    }
  }

  struct slotkeeper_timing timing = {
    SLOTCAST_SLOT_TICKS, SLOTCAST_WARM_UP_TICKS, SLOTCAST_GUARD_TICKS, SLOTCAST_TAIL_TICKS
  };
  struct slotkeeper_port port = { setRadio, setAlarm, sendFrame, sendBeacon, beginPeriod };

  command uint16_t Engine.address() {
    return call AMPacket.address();
  }

  command void Engine.start(struct slotcast *node) {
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
