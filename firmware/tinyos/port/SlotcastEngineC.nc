/** It owns the radio: nothing else in the image may start or stop ActiveMessageC. It takes one user. */
configuration SlotcastEngineC {
  provides interface SlotcastEngine @atmostonce();
}
implementation {
  components SlotcastEngineP, SlotcastRadioP, SlotcastAlarmP, SlotcastChipC;
  components ActiveMessageC, LocalTimeMilliC, new TimerMilliC();

  SlotcastEngine = SlotcastEngineP;
  SlotcastEngineP.Radio -> SlotcastRadioP;
  SlotcastEngineP.Alarm -> SlotcastAlarmP;
  SlotcastEngineP.AMPacket -> ActiveMessageC;

  SlotcastAlarmP.Timer -> TimerMilliC;

  SlotcastRadioP.Control -> ActiveMessageC;
  SlotcastRadioP.Stamp -> SlotcastChipC;
  SlotcastRadioP.LocalTime -> LocalTimeMilliC;
}
