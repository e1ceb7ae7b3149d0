#include "slotcast_schedule.h"

#include "net/netstack.h"
#include "slotcast_beacons.h"
#include "slotcast_board.h"
#include "slotcast_clock.h"
#include "slotcast_frames.h"
#include "slotcast_radio.h"
#include "slotcast_security.h"
#include "slotcast_service.h"
#include "sys/critical.h"

#if (CONTIKI_TARGET_SKY || CONTIKI_TARGET_Z1) && SLOTCAST_PLAN_SLOT_US < 15000
#error "This board needs slots of 15 ms: generate with --platform sky or z1"
#endif

/* The MAC is chosen there. */
#ifndef SLOTCAST_TSCH_CONF_H
#error "Include slotcast_tsch_conf.h at the end of project-conf.h"
#endif

#define PERIOD_SLOTS SLOTCAST_SERVICE_PERIOD_SLOTS

/* For constants: whole ticks, and the rest in 1/65536 tick. */
#define TICKS(us) ((rtimer_clock_t)((uint64_t)(us) * RTIMER_SECOND / 1000000))
#define TICK_FRACTION(us) ((int32_t)(((uint64_t)(us) * RTIMER_SECOND % 1000000 << 16) / 1000000))

#define SLOT TICKS(SLOTCAST_PLAN_SLOT_US)
#define RADIO_WAKING TICKS(SLOTCAST_BOARD_WAKE_US)
#define PREPARING TICKS(SLOTCAST_BOARD_PREPARE_US)

/* A 16-bit timer tells past from future for only a second. */
#define MOST_SLOTS_ASLEEP (sizeof(rtimer_clock_t) == 2 ? 750000 / SLOTCAST_PLAN_SLOT_US : PERIOD_SLOTS)

#if CONTIKI_TARGET_ZOUL || CONTIKI_TARGET_OPENMOTE || CONTIKI_TARGET_CC2538DK
#define CLOCK_STOPS_IN_SLEEP 1
#endif

/* A timer takes no time that is nearer than SHORTEST_SLEEP. Another interrupt may hold this one up, so a node
 * wakes early and waits out the rest. Cooja's native motes wake exactly, and wait in whole milliseconds. */
#if CONTIKI_TARGET_COOJA
#define SHORTEST_SLEEP 0
#define EARLY_TO_LISTEN 0
#define EARLY_TO_SEND 0
#else
#define SHORTEST_SLEEP ((int32_t)RTIMER_GUARD_TIME + 2)
#define EARLY_TO_LISTEN TICKS(125)
#define EARLY_TO_SEND TICKS(400)
#endif

/* Receivers would set their clocks by a frame that left any later. */
#define LATEST_TO_SEND ((int32_t)TICKS(125))

/* The M3's driver would stay deaf after a frame that was prepared and not sent. */
#if CONTIKI_TARGET_IOTLAB
#define SENDS_ONCE_PREPARED 1
#else
#define SENDS_ONCE_PREPARED 0
#endif

/* A search's steps in a second. One that listens must read each frame before the next slot's arrives. */
#define POLLS 256u
#define NAPS 2u

static const uint8_t channels[] = { SLOTCAST_SERVICE_CHANNELS };

/* The work is a chain of steps. Each names the next, which follows at once unless it is given a time. */
typedef void step_fn(void);
static step_fn search, begin_period, find_slot, approach_slot, begin_slot, wake_radio, open_radio, prepare, transmit,
  receive, end_slot;

/* Small fields come first, where short instructions reach them. */
static struct {
  enum slotcast_action action;
  uint8_t channel;
  uint8_t hop; /* this slot's place in the hopping sequence */
  uint8_t is_polling;
  uint8_t has_data;
  uint16_t slot;
  uint16_t next_slot;
  uint16_t called_slot; /* in which `at_slot` asked to be called */
  step_fn *step;        /* NULL in a pause */
  rtimer_clock_t wake;
  rtimer_clock_t due;      /* when this slot's frame is due */
  rtimer_clock_t radio_at; /* when the driver must be told to transmit or to listen */
  rtimer_clock_t guard;
  rtimer_clock_t send_lead, listen_lead; /* TSCH's time to set the radio up */
  uint32_t period;
  uint32_t steps_left;
  struct slotcast *node;
  slotcast_tsch_slot_fn at_slot;
  struct process *after_slot;
  struct slotcast_beacons beacons;
  struct slotcast_clock clock;
  struct rtimer timer;
  struct slotcast_radio_frame frame;
} run;

static void
then(step_fn *step, rtimer_clock_t time)
{
  run.step = step;
  run.wake = time;
}

static int32_t
ticks_until(rtimer_clock_t time)
{
  return (int32_t)RTIMER_CLOCK_DIFF(time, RTIMER_NOW());
}

static void
spin_until(rtimer_clock_t time)
{
  RTIMER_BUSYWAIT_UNTIL_ABS(0, time, 0);
}

static rtimer_clock_t
ticks_in(uint16_t us)
{
  int32_t wide = us;

  return (rtimer_clock_t)US_TO_RTIMERTICKS(wide);
}

static void
on_timer(struct rtimer *timer, void *context)
{
  (void)context;
  do {
    run.step();
  } while(run.step != NULL &&
          (ticks_until(run.wake) <= SHORTEST_SLEEP || rtimer_set(timer, run.wake, 1, on_timer, NULL) != RTIMER_OK));
}

/* ---- Finding the network ---- */

static void
take_time(const struct tsch_asn_t *asn, rtimer_clock_t due)
{
  /* Long division by halves: the count has 40 bits, and small processors have no 64-bit division. */
  uint32_t high = (uint32_t)asn->ms1b << 16 | asn->ls4b >> 16, low = asn->ls4b & 0xffffu;
  uint32_t rest = high % PERIOD_SLOTS << 16 | low;

  run.period = (high / PERIOD_SLOTS << 16) + rest / PERIOD_SLOTS;
  run.slot = run.next_slot = (uint16_t)(rest % PERIOD_SLOTS);
  run.hop = (uint8_t)((high % sizeof channels << 16 | low) % sizeof channels);
  run.due = due;
  tsch_current_asn = *asn;
  tsch_is_associated = 1;
  slotcast_clock_start(&run.clock, &slotcast_generated_clock_plan, TICK_FRACTION(SLOTCAST_PLAN_SLOT_US));
  slotcast_beacons_join(&run.beacons, run.period);
  run.step = begin_period;
}

static void
poll_for_beacon(void)
{
  struct slotcast_arrival arrival;

  slotcast_radio_poll(&run.frame);
  /* Only a planned time source is trusted. Otherwise the remains of an old network would keep each other alive. */
  if(slotcast_frames_parse(&run.frame, &arrival) && arrival.kind == SLOTCAST_TIME_IN_BEACON &&
     slotcast_is_time_source(run.node, arrival.sender)) {
    take_time(&arrival.asn, run.frame.time);
    run.next_slot++;
    run.steps_left = 0;
  }
  if(run.steps_left == 0) {
    slotcast_radio_close(&run.frame);
    run.is_polling = 0;
  }
}

static void
search(void)
{
  if(run.is_polling) {
    poll_for_beacon();
  }
  if(tsch_is_associated) {
    return;
  }
  if(run.steps_left == 0) {
    struct slotcast_search next = slotcast_beacons_search(&run.beacons);

    run.is_polling = next.is_listening;
    run.steps_left = next.seconds * (next.is_listening ? POLLS : NAPS);
    if(next.is_listening) {
      slotcast_radio_open(next.channel);
    } else {
      slotcast_board_rest_radio();
    }
  }
  run.steps_left--;
  then(search, run.wake + (run.is_polling ? RTIMER_SECOND / POLLS : RTIMER_SECOND / NAPS));
}

/* ---- From slot to slot ---- */

/* Less than a slot early, and in time for the widest guard time. */
static void
begin_period(void)
{
  run.called_slot = run.at_slot(run.period, 0);
  run.step = run.called_slot == SLOTCAST_SCHEDULE_PAUSE ? NULL : find_slot;
}

static void
end_period(void)
{
  run.slot = run.next_slot = 0;
  run.step = begin_period;
  if(!slotcast_beacons_begin_period(&run.beacons, ++run.period)) {
    tsch_is_associated = 0;
    slotcast_security_leave();
    slotcast_sync_lost(run.node);
    run.step = search;
  }
}

static void
find_slot(void)
{
  run.next_slot = slotcast_beacons_next_busy_slot(&run.beacons, run.next_slot);
  if(run.called_slot > run.slot && run.called_slot < run.next_slot) {
    run.next_slot = run.called_slot;
  }
  if(run.next_slot - run.slot > 1) {
    slotcast_board_rest_radio();
  }
  approach_slot();
}

/* In slots. Where the clock stops in deep sleep, the application's timers expire only when this one wakes. */
static uint16_t
longest_sleep(void)
{
#if CLOCK_STOPS_IN_SLEEP
  int32_t ticks = (int32_t)(etimer_next_expiration_time() - clock_time());

  if(run.has_data) {
    ticks = 0; /* The application may be about to set one. */
  } else if(!etimer_pending() || ticks > 600 * (int32_t)CLOCK_SECOND) {
    return MOST_SLOTS_ASLEEP;
  }
  run.has_data = 0;
  return (uint16_t)(MAX(ticks, 0) * (1000000 / CLOCK_SECOND) / SLOTCAST_PLAN_SLOT_US + 2);
#else
  return MOST_SLOTS_ASLEEP;
#endif
}

static void
approach_slot(void)
{
  uint16_t slots = (uint16_t)(run.next_slot - run.slot), longest = longest_sleep();

  slots = MIN(slots, longest);
  run.slot += slots;
  run.hop = (uint8_t)((run.hop + slots % sizeof channels) % sizeof channels);
  run.due += slots * SLOT + (rtimer_clock_t)slotcast_clock_advance(&run.clock, slots);
  TSCH_ASN_INC(tsch_current_asn, slots);
  run.step = run.slot < run.next_slot ? approach_slot : run.slot == PERIOD_SLOTS ? end_period : begin_slot;
  if(run.step != begin_slot || run.slot == run.called_slot || LLSEC802154_ENABLED) {
    run.wake = run.due - SLOT;
  }
}

/* ---- One slot ---- */

static uint8_t
is_sending(void)
{
  return run.action == SLOTCAST_SEND || run.action == SLOTCAST_SEND_BEACON;
}

static void
make_frame(void)
{
  if(LLSEC802154_ENABLED) {
    slotcast_board_await_radio(); /* It may do the AES, so a secured slot begins a slot early. */
  }
  if(run.action == SLOTCAST_SEND) {
    uint8_t length;
    const uint8_t *data = slotcast_frame(run.node, &length);

    slotcast_frames_make_data(&run.frame, data, length);
  } else {
    slotcast_frames_make_beacon(&run.frame, slotcast_beacons_is_leaving(&run.beacons));
  }
}

static void
begin_slot(void)
{
  rtimer_clock_t lead = run.send_lead;

  if(run.slot == run.called_slot && run.slot > 0) {
    run.called_slot = run.at_slot(run.period, run.slot);
  }
  run.action = slotcast_beacons_slot_action(&run.beacons, run.slot);
  run.channel = channels[(run.hop + slotcast_beacons_channel_offset(&run.beacons, run.slot)) % sizeof channels];
  if(is_sending()) {
    make_frame();
    run.radio_at = run.due - RADIO_DELAY_BEFORE_TX;
  } else {
    run.guard = ticks_in(slotcast_clock_guard_us(&run.clock));
    run.radio_at = run.due - run.guard / 2 - RADIO_DELAY_BEFORE_RX;
    lead = MAX(lead, run.guard / 2 + run.listen_lead);
  }
  then(run.action == SLOTCAST_SLEEP ? end_slot : RADIO_WAKING > 0 ? wake_radio : open_radio, run.due - lead);
}

static void
wake_radio(void)
{
  slotcast_board_wake_radio();
  then(open_radio, run.wake + RADIO_WAKING);
}

static void
open_radio(void)
{
  slotcast_radio_open(run.channel);
  if(is_sending()) {
    then(prepare, PREPARING > 0 ? run.radio_at - PREPARING - EARLY_TO_SEND : run.wake);
  } else {
    then(receive, run.radio_at - EARLY_TO_LISTEN);
  }
}

static uint8_t
is_late(void)
{
  return ticks_until(run.radio_at) < -LATEST_TO_SEND;
}

static void
end_transmission(uint8_t is_sent)
{
  if(run.action == SLOTCAST_SEND) {
    (is_sent ? slotcast_frame_sent : slotcast_frame_late)(run.node);
  } else if(is_sent) {
    slotcast_beacons_sent(&run.beacons);
  }
  end_slot();
}

static void
prepare(void)
{
  if(PREPARING > 0) {
    spin_until(run.radio_at - PREPARING);
  }
  if(run.frame.length == 0 || is_late() || NETSTACK_RADIO.prepare(run.frame.bytes, run.frame.length) != 0) {
    end_transmission(0);
  } else {
    then(transmit, run.radio_at - EARLY_TO_SEND);
  }
}

static void
transmit(void)
{
  uint8_t is_dropped = !SENDS_ONCE_PREPARED && is_late();

  spin_until(run.radio_at);
  end_transmission(!is_dropped && slotcast_radio_transmit(run.frame.length));
}

static void
take_frame(void)
{
  struct slotcast_arrival arrival;
  int32_t error;

  if(!slotcast_frames_parse(&run.frame, &arrival)) {
    return;
  }
  if(arrival.kind == SLOTCAST_TIME_IN_DATA &&
     (run.action != SLOTCAST_LISTEN ||
      slotcast_frame_received(run.node, run.slot, arrival.data, arrival.data_length) > SLOTCAST_OVERHEARD)) {
    return;
  }
  run.has_data = arrival.kind == SLOTCAST_TIME_IN_DATA;
  if(!slotcast_is_time_source(run.node, arrival.sender)) {
    return;
  }
  if(arrival.kind != SLOTCAST_TIME_IN_DATA &&
     (arrival.asn.ls4b != tsch_current_asn.ls4b || arrival.asn.ms1b != tsch_current_asn.ms1b)) {
    /* The source has restarted, and its slots happen to line up with the old ones. */
    arrival.kind = SLOTCAST_TIME_IN_FAREWELL;
  } else {
    error = (int32_t)RTIMER_CLOCK_DIFF(run.frame.time, run.due);
    if(ABS(error) > (int32_t)run.guard) {
      return; /* The radio's time stamp is wrong. */
    }
    run.due = run.frame.time;
    slotcast_clock_correct(&run.clock, error);
  }
  slotcast_beacons_heard(&run.beacons, arrival.kind);
}

static void
receive(void)
{
  rtimer_clock_t end = run.due - run.guard / 2 + run.guard + RADIO_DELAY_BEFORE_DETECT;

  spin_until(run.radio_at);
  slotcast_radio_listen(&run.frame, end);
  take_frame();
  end_slot();
}

static void
end_slot(void)
{
  if(run.action != SLOTCAST_SLEEP) {
    slotcast_radio_close(&run.frame);
  }
  if(run.after_slot != NULL) {
    process_poll(run.after_slot);
  }
  run.next_slot++;
  run.step = find_slot;
}

/* ---- Starting ---- */

static void
wake_soon(void)
{
  int_master_status_t status = critical_enter();

  run.wake = RTIMER_NOW() + SHORTEST_SLEEP + 2;
  rtimer_set(&run.timer, run.wake, 1, on_timer, NULL);
  critical_exit(status);
}

void
slotcast_schedule_resume(void)
{
  run.step = find_slot;
  wake_soon();
}

/* A project may set two of TSCH's own limits. */
static const struct slotcast_beacon_plan *
beacon_plan(void)
{
#if defined SLOTCAST_TSCH_DESYNC_TICKS || defined SLOTCAST_TSCH_SCAN_TICKS
  static struct slotcast_beacon_plan plan;

  plan = slotcast_generated_beacon_plan;
#ifdef SLOTCAST_TSCH_DESYNC_TICKS
  plan.most_missed = (uint8_t)MIN(250, 1 + SLOTCAST_TSCH_DESYNC_TICKS * UINT64_C(1000000) / CLOCK_SECOND /
                                  SLOTCAST_PLAN_SLOT_US / PERIOD_SLOTS / SLOTCAST_PLAN_BEACON_PERIODS);
#endif
#ifdef SLOTCAST_TSCH_SCAN_TICKS
  plan.search_s = (uint16_t)MAX(1, SLOTCAST_TSCH_SCAN_TICKS / CLOCK_SECOND);
  plan.rest_s = SLOTCAST_SERVICE_REST_S / SLOTCAST_SERVICE_SEARCH_S * plan.search_s;
#endif
  return &plan;
#else
  return &slotcast_generated_beacon_plan;
#endif
}

void
slotcast_schedule_start(struct slotcast *node, slotcast_tsch_slot_fn at_slot, struct process *after_slot)
{
  const uint16_t *timing_us = TSCH_DEFAULT_TIMESLOT_TIMING;

  run.node = node;
  run.at_slot = at_slot;
  run.after_slot = after_slot;
  run.send_lead = ticks_in(timing_us[tsch_ts_tx_offset]);
  run.listen_lead = ticks_in(timing_us[tsch_ts_rx_offset]);
  run.step = search;
  slotcast_frames_init(node->row.address);
  slotcast_beacons_init(&run.beacons, node, beacon_plan());
  if(node->row.role & SLOTCAST_ROLE_SOURCE) {
    const struct tsch_asn_t first = { 0, 0 };

    take_time(&first, RTIMER_NOW() + SLOT);
    slotcast_clock_lead(&run.clock);
  }
  wake_soon();
}
