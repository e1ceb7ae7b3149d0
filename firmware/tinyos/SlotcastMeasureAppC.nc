/** The measurement application: it sends the run's packets, and prints the records that slotcast compares. */
configuration SlotcastMeasureAppC {}
implementation {
  components SlotcastMeasureP, MainC, SlotcastEngineC, SlotcastConsoleC, new TimerMilliC() as Reminder;
  components new TimerMilliC() as Pace;

  SlotcastMeasureP.Boot -> MainC;
  SlotcastMeasureP.Engine -> SlotcastEngineC;
  SlotcastMeasureP.Console -> SlotcastConsoleC;
  SlotcastMeasureP.Reminder -> Reminder;
  SlotcastMeasureP.Pace -> Pace;
}
