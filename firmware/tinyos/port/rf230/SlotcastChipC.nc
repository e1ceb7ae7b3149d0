#include "SlotcastMessages.h"
#include "RadioConfig.h"

/** What is special to the RF230 of iris. Its backoff is cut short in slotcast.mk. */
configuration SlotcastChipC {
  provides interface SlotcastStamp;
}
implementation {
  /* The radio's "microsecond" counter is the 7.3728 MHz crystal divided by 8: 921600 Hz. */
  components new SlotcastStampP(TRadio, 8) as StampP;
  components TimeSyncMessageC, RF230ActiveMessageC, LocalTimeMilliC;

  SlotcastStamp = StampP;
  StampP.SubSend -> TimeSyncMessageC.TimeSyncAMSendRadio[AM_SLOTCAST_DATA];
  StampP.TimeSyncPacket -> TimeSyncMessageC.TimeSyncPacketRadio;
  StampP.PacketTimeStamp -> RF230ActiveMessageC.PacketTimeStampRadio;
  StampP.Receive -> TimeSyncMessageC.Receive[AM_SLOTCAST_DATA];
  StampP.AMPacket -> TimeSyncMessageC;
  StampP.RadioClock -> RF230ActiveMessageC.LocalTimeRadio;
  StampP.SleepClock -> LocalTimeMilliC;
}
