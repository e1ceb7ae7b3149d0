#include "slotcast_measure.h"
#include "slotcast_timing.h"
#include "slotkeeper.h"

module SlotcastMeasureP {
  uses {
    interface Boot;
    interface SlotcastEngine as Engine;
    interface SlotcastConsole as Console;
    interface Timer<TMilli> as Reminder;
    interface Timer<TMilli> as Pace;
  }
}
implementation {
  enum { REMINDER_TICKS = 5 * 1024 };

  struct slotcast node;
  struct slotcast_measure measure;
  uint32_t runningPeriod;
  uint32_t countedFrom; /* the tick in which it began, or up to which a search has been counted */

  void readRadioTimes(void *context, uint32_t *sending, uint32_t *listening) {
    call Engine.readRadioTimes(sending, listening);
  }

  void put(void *context, char character) {
    call Console.put(character);
  }

  struct slotcast_measure_port port = {
    SLOTCAST_PLATFORM, NULL, 0, SLOTKEEPER_JIFFIES_PER_SECOND, readRadioTimes, put, NULL
  };

  void writeRecords() {
    while (slotcast_measure_write(&measure)) {
    }
    call Console.flush();
  }

  event void Boot.booted() {
    slotcast_measure_init(&measure, &node, call Engine.address(), &port);
    slotcast_measure_pace(&measure);
    writeRecords();
    call Reminder.startPeriodic(REMINDER_TICKS);
    call Engine.start(&node);
  }

  event void Engine.beginPeriod(uint32_t period) {
    struct slotcast_moment due;
    uint32_t now = call Pace.getNow();
    int32_t wait = (int32_t)(call Engine.periodStart() - now * SLOTKEEPER_TICK) / (int16_t)SLOTKEEPER_TICK;

    runningPeriod = period;
    countedFrom = now + wait;
    slotcast_measure_begin_period(&measure, period);
    if (slotcast_measure_next_packet(&measure, &due) && due.period <= period) {
      wait += (int32_t)due.slot * SLOTCAST_SLOT_TICKS;
      call Pace.startOneShotAt(now, wait > 0 ? wait : 0);
    }
  }

  uint32_t slotsPassed() {
    return (call Pace.getNow() - countedFrom) / SLOTCAST_SLOT_TICKS;
  }

  event void Pace.fired() {
    struct slotcast_moment now = { runningPeriod, slotsPassed() };

    slotcast_measure_send(&measure, &now);
  }

  event void Engine.idle() {
    if (slotcast_measure_write(&measure)) {
      call Console.flush();
      call Engine.askForIdle();
    }
  }

  event void Reminder.fired() {
    if (!call Engine.hasTime()) {
      uint32_t slots = slotsPassed();

      countedFrom += slots * SLOTCAST_SLOT_TICKS;
      slotcast_measure_search(&measure, slots);
      writeRecords();
    }
  }
}
