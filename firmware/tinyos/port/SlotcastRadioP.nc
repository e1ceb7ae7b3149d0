#include "slotkeeper.h"

module SlotcastRadioP {
  provides interface SlotcastRadio as Radio;
  uses {
    interface SplitControl as Control;
    interface SlotcastStamp as Stamp;
    interface LocalTime<TMilli>;
  }
}
implementation {
  enum { OFF, STARTING, ON, SENDING, STOPPING };

  uint8_t state = OFF;
  bool wantedOn, isTimingSend;
  uint32_t sendingTime, listeningTime, countedUntil, sendStart;

  task void settleLater();

  /* The radio is switched on the edges of ticks, so ticks are exact enough. Only a send ends between them. */
  uint32_t now() {
    return isTimingSend ? sendStart + call Stamp.readStopwatch() : call LocalTime.get() * SLOTKEEPER_TICK;
  }

  void countTime() {
    int32_t elapsed = (int32_t)(now() - countedUntil);

    if (state == OFF || state == STOPPING || elapsed > 0) {
      countedUntil += elapsed;
      sendingTime += state == SENDING ? elapsed : 0;
      listeningTime += state == STARTING || state == ON ? elapsed : 0;
    }
  }

  void become(uint8_t next) {
    countTime();
    state = next;
    isTimingSend = isTimingSend && next != STOPPING && next != OFF;
  }

  void follow(error_t answer, uint8_t pending, uint8_t reached) {
    if (answer == SUCCESS) {
      become(pending);
    } else if (answer == EALREADY) {
      become(reached);
    } else {
      post settleLater(); /* The RF230 refuses while it hands over a frame. */
    }
  }

  void settle() {
    if (state == OFF && wantedOn) {
      follow(call Control.start(), STARTING, ON);
    } else if (state == ON && !wantedOn) {
      follow(call Control.stop(), STOPPING, OFF);
    }
  }

  task void settleLater() {
    settle();
  }

  command void Radio.power(bool on) {
    wantedOn = on;
    countTime(); /* Often enough that a radio that stays on cannot outlast the range of either clock. */
    if (on && state != SENDING) {
      isTimingSend = FALSE;
    }
    settle();
  }

  event void Control.startDone(error_t error) {
    become(error == SUCCESS ? ON : OFF);
    if (state == ON) {
      call Stamp.prepare();
    }
    settle();
  }

  event void Control.stopDone(error_t error) {
    become(error == SUCCESS ? OFF : ON);
    settle();
  }

  command error_t Radio.send(const uint8_t *frame, uint8_t length, uint32_t moment) {
    error_t answer;

    if (state != ON) {
      return EBUSY;
    }
    become(SENDING);
    sendStart = countedUntil;
    isTimingSend = TRUE;
    call Stamp.startStopwatch();
    answer = call Stamp.send(frame, length, moment);
    if (answer != SUCCESS) {
      become(ON);
    } else {
      wantedOn = FALSE;
    }
    return answer;
  }

  event void Stamp.sendDone(error_t error) {
    become(!wantedOn && call Control.stop() == SUCCESS ? STOPPING : ON);
    signal Radio.sendDone(error);
    settle();
  }

  event void Stamp.received(am_addr_t sender, const uint8_t *payload, uint8_t length, const uint32_t *moment) {
    signal Radio.received(sender, payload, length, moment);
  }

  command void Radio.readTimes(uint32_t *sending, uint32_t *listening) {
    countTime();
    *sending = sendingTime;
    *listening = listeningTime;
  }
}
