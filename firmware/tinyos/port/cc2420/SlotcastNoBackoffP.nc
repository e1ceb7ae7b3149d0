/** The plan keeps frames apart, and a backoff would push one out of its slot: send without carrier sense. */
module SlotcastNoBackoffP {
  uses interface RadioBackoff;
}
implementation {
  async event void RadioBackoff.requestCca(message_t *msg) {
    call RadioBackoff.setCca(FALSE);
  }

  async event void RadioBackoff.requestInitialBackoff(message_t *msg) {}
  async event void RadioBackoff.requestCongestionBackoff(message_t *msg) {}
}
