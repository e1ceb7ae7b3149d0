#include "slotcast.h"

/** Runs a node of the portable core in its slots. Applications use SlotcastC, which is built on this. */
interface SlotcastEngine {
  /** The address to initialise the node with: the one that `make install,N` set. */
  command uint16_t address();

  command void start(struct slotcast *node);
  command void stop();
  command bool hasTime();

  /** The handler must call slotcast_begin_period(), and must leave start() and stop() to a task. */
  event void beginPeriod(uint32_t period);

  /** For that handler: when the period's first slot begins, in jiffies. That is up to half a slot away. */
  command uint32_t periodStart();

  /** 10 ms are free for slow work. If the node never has them, this comes in its longest rest. */
  event void idle();

  /** Has idle() come again, if there is time left. */
  command void askForIdle();

  /** In jiffies of 1/32768 s since boot. Both wrap. */
  command void readRadioTimes(uint32_t *sending, uint32_t *listening);
}
