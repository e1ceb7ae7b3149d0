#include "SlotcastMessages.h"

/** What is special to TOSSIM. */
configuration SlotcastChipC {
  provides interface SlotcastStamp;
}
implementation {
  components SlotcastSimStampP as StampP, SlotcastSimMoteP, MainC, ActiveMessageAddressC;
  components new AMSenderC(AM_SLOTCAST_DATA), new AMReceiverC(AM_SLOTCAST_DATA);

  SlotcastStamp = StampP;
  StampP.AMSend -> AMSenderC;
  StampP.AMPacket -> AMSenderC;
  StampP.Receive -> AMReceiverC;

  MainC.SoftwareInit -> SlotcastSimMoteP;
  SlotcastSimMoteP.setAmAddress -> ActiveMessageAddressC;
}
