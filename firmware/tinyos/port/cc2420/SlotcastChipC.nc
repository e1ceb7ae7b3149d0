#include "SlotcastMessages.h"
#include "CC2420TimeSyncMessage.h"

/** What is special to the CC2420 of micaz and telosb. */
configuration SlotcastChipC {
  provides interface SlotcastStamp;
}
implementation {
#ifdef __AVR__
  /* A micaz's "32 kHz" counter is its 7.3728 MHz crystal divided by 256: 28800 Hz. */
  components new SlotcastStampP(T32khz, 256) as StampP;
#else
  components new SlotcastStampP(T32khz, 225) as StampP;
#endif
  components TimeSyncMessageC, LocalTimeMilliC, Counter32khz32C;
  components new CounterToLocalTimeC(T32khz) as RadioClock;
  components SlotcastNoBackoffP, CC2420ActiveMessageC, CC2420PacketC;

  SlotcastStamp = StampP;
  StampP.SubSend -> TimeSyncMessageC.TimeSyncAMSend32khz[AM_SLOTCAST_DATA];
  StampP.TimeSyncPacket -> TimeSyncMessageC.TimeSyncPacket32khz;
  StampP.PacketTimeStamp -> CC2420PacketC.PacketTimeStamp32khz;
  StampP.Receive -> TimeSyncMessageC.Receive[AM_SLOTCAST_DATA];
  StampP.AMPacket -> TimeSyncMessageC;
  StampP.RadioClock -> RadioClock;
  StampP.SleepClock -> LocalTimeMilliC;
  RadioClock.Counter -> Counter32khz32C;

  SlotcastNoBackoffP.RadioBackoff -> CC2420ActiveMessageC.RadioBackoff[AM_TIMESYNCMSG];
}
