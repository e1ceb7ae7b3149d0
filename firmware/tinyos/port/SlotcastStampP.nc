#include "slotkeeper.h"

/**
 * Frames with the radio's own timestamps (TEP 133). 225 counts of the radio's clock last JIFFIES jiffies.
 * The stacks send the moment in the sender's counts, so a byte behind the payload tells other boards their length.
 *
 * On mica motes that clock stops in sleep, and the stacks' TMilli timestamps are off by a tick or more.
 * So it is tied to the sleep timer here, by waiting for the edge of a tick while the radio warms up.
 */
generic module SlotcastStampP(typedef precision, int32_t JIFFIES) {
  provides interface SlotcastStamp as Stamp;
  uses {
    interface TimeSyncAMSend<precision, uint32_t> as SubSend;
    interface TimeSyncPacket<precision, uint32_t>;
    interface PacketTimeStamp<precision, uint32_t>;
    interface Receive;
    interface AMPacket;
    interface LocalTime<precision> as RadioClock;
    interface LocalTime<TMilli> as SleepClock;
  }
}
implementation {
  enum {
    COUNTS = 225,
    IS_ONE_CLOCK = JIFFIES == COUNTS, /* the sleep timer only divides it */
    TIE_LASTS_TICKS = 128             /* until two crystals may be a jiffy apart */
  };

  message_t outgoing;
  uint32_t stopwatchStart;
  uint32_t edgeTick, edgeCounts;

  command void Stamp.prepare() {
    uint32_t before = call SleepClock.get();

    while (!IS_ONE_CLOCK) {
      atomic {
        edgeTick = call SleepClock.get();
        edgeCounts = call RadioClock.get();
      }
      if (edgeTick != before) {
        break;
      }
    }
  }

  void renewTie() {
    if (call SleepClock.get() - edgeTick > TIE_LASTS_TICKS) {
      call Stamp.prepare();
    }
  }

  uint32_t toCounts(uint32_t jiffies) {
    if (IS_ONE_CLOCK) {
      return jiffies;
    }
    renewTie();
    return edgeCounts + (int32_t)(jiffies - edgeTick * SLOTKEEPER_TICK) * COUNTS / JIFFIES;
  }

  uint32_t toJiffies(uint32_t counts) {
    if (IS_ONE_CLOCK) {
      return counts;
    }
    renewTie();
    return edgeTick * SLOTKEEPER_TICK + (int32_t)(counts - edgeCounts) * JIFFIES / COUNTS;
  }

  command error_t Stamp.send(const uint8_t *payload, uint8_t length, uint32_t moment) {
    uint8_t *room = call SubSend.getPayload(&outgoing, length + 1);

    if (room == NULL) {
      return ESIZE;
    }
    memcpy(room, payload, length);
    room[length] = JIFFIES - 1;
    return call SubSend.send(AM_BROADCAST_ADDR, &outgoing, length + 1, toCounts(moment));
  }

  event void SubSend.sendDone(message_t *msg, error_t error) {
    signal Stamp.sendDone(error);
  }

  /* A frame names the start of its own slot, which is at most a second long. */
  bool readMoment(message_t *msg, uint16_t senderJiffies, uint32_t *moment) {
    uint32_t arrival = call PacketTimeStamp.timestamp(msg);
    uint32_t ago = arrival - call TimeSyncPacket.eventTime(msg);

    if (!call TimeSyncPacket.isValid(msg) || ago >= 1ul << 20) {
      return FALSE;
    }
    ago = senderJiffies == COUNTS ? ago : ago * senderJiffies / COUNTS;
    *moment = toJiffies(arrival) - ago;
    return ago < SLOTKEEPER_JIFFIES_PER_SECOND;
  }

  event message_t *Receive.receive(message_t *msg, void *payload, uint8_t length) {
    uint32_t moment;

    if (length > 1 && length <= call SubSend.maxPayloadLength()) {
      bool isTimed = readMoment(msg, ((uint8_t *)payload)[length - 1] + 1, &moment);

      signal Stamp.received(call AMPacket.source(msg), payload, length - 1, isTimed ? &moment : NULL);
    }
    return msg;
  }

  command void Stamp.startStopwatch() {
    stopwatchStart = call RadioClock.get();
  }

  command uint32_t Stamp.readStopwatch() {
    uint32_t counts = call RadioClock.get() - stopwatchStart;

    return IS_ONE_CLOCK ? counts : counts * JIFFIES / COUNTS;
  }
}
