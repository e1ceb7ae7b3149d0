/* The survey under Contiki-NG. It stands in for the MAC, so that nothing delays, repeats or adds a frame. */
#include <stdio.h>

#include "contiki.h"
#include "dev/radio.h"
#include "net/linkaddr.h"
#include "net/netstack.h"
#include "net/packetbuf.h"
#include "slotcast_board.h"
#include "slotcast_survey.h"

/* The real-time timer may have 16 bits, and then wraps every two seconds. */
#define LONGEST_SLEEP_MS 500
#define TURNAROUND_US 1000

PROCESS(survey_process, "slotcast survey");
AUTOSTART_PROCESSES(&survey_process);

static struct slotcast_survey survey;
static uint8_t is_started;

/* From the real-time timer, since the ticks of clock_time() are too coarse to pass time on over many hops. */
static uint32_t
milliseconds(void)
{
  static rtimer_clock_t last;
  static uint32_t whole, remainder;
  rtimer_clock_t now = RTIMER_NOW();
  uint32_t ticks = (uint32_t)(rtimer_clock_t)(now - last);

  last = now;
  remainder += ticks % RTIMER_SECOND * 1000u;
  whole += ticks / RTIMER_SECOND * 1000u + remainder / RTIMER_SECOND;
  remainder %= RTIMER_SECOND;
  return whole;
}

static uint8_t
send_frame(void *context, const uint8_t *frame, uint8_t length)
{
  (void)context;
  return NETSTACK_RADIO.send(frame, length) == RADIO_TX_OK;
}

static void
tune(void *context, uint8_t channel)
{
  (void)context;
  NETSTACK_RADIO.set_value(RADIO_PARAM_CHANNEL, channel);
}

static void
put(void *context, char character)
{
  (void)context;
  putchar(character);
}

static const struct slotcast_survey_port port = {
  .platform = SLOTCAST_BOARD_PLATFORM,
  .mac = linkaddr_node_addr.u8,
  .mac_length = LINKADDR_SIZE,
  .latency_ms = ((SLOTCAST_SURVEY_FRAME_LENGTH + 8) * 32 + TURNAROUND_US) / 1000,
  .send = send_frame,
  .tune = tune,
  .put = put,
};

static void
mac_init(void)
{
}

static void
mac_send(mac_callback_t sent, void *context)
{
  mac_call_sent_callback(sent, context, MAC_TX_ERR_FATAL, 0);
}

static void
mac_input(void)
{
  if(is_started && slotcast_survey_receive(&survey, milliseconds(), packetbuf_dataptr(), packetbuf_datalen())) {
    process_poll(&survey_process);
  }
}

static int
mac_decline(void)
{
  return 0;
}

const struct mac_driver slotcast_survey_mac = {
  "slotcast survey", mac_init, mac_send, mac_input, mac_decline, mac_decline, mac_decline,
};

PROCESS_THREAD(survey_process, ev, data)
{
  static struct etimer timer;
  static uint32_t due;
  int32_t wait;

  (void)data;
  PROCESS_BEGIN();

  slotcast_board_start();
  NETSTACK_RADIO.set_value(RADIO_PARAM_TX_MODE, 0); /* Like TSCH, it sends without sensing the channel. */
  NETSTACK_RADIO.on();
  due = milliseconds();
  slotcast_survey_init(&survey, slotcast_board_address(), &port, due);
  is_started = 1;

  while(1) {
    if(ev == PROCESS_EVENT_POLL || (int32_t)(due - milliseconds()) <= 0) {
      due = slotcast_survey_run(&survey, milliseconds());
    }
    wait = (int32_t)(due - milliseconds());
    wait = wait < 1 ? 1 : wait > LONGEST_SLEEP_MS ? LONGEST_SLEEP_MS : wait;
    etimer_set(&timer, (clock_time_t)(((uint32_t)wait * CLOCK_SECOND + 999) / 1000));
    PROCESS_WAIT_EVENT();
  }

  PROCESS_END();
}
