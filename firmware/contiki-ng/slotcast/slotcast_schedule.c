#include "slotcast_schedule.h"

#include "net/netstack.h"
#include "slotcast_beacons.h"
#include "slotcast_board.h"
#include "slotcast_clock.h"
#include "slotcast_frames.h"
#include "slotcast_radio.h"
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

/* A search's steps in a second. One that listens must read each frame before the next slot's arrives. */
#define POLLS 256u
#define NAPS 2u

static struct {
  struct slotcast *node;
  slotcast_tsch_slot_fn at_slot;
  struct process *after_slot;
  struct rtimer timer;
  struct pt thread, step, radio_step;
  struct slotcast_beacons beacons;
  struct slotcast_clock clock;
  struct tsch_asn_divisor_t channel_count;
  rtimer_clock_t due; /* when this slot's frame is due; in a search, the next step */
  rtimer_clock_t guard;
  rtimer_clock_t send_lead, listen_lead; /* TSCH's time to set the radio up */
  uint32_t period;
  uint32_t steps_left;
  uint16_t slot;
  uint16_t next_slot;
  uint16_t called_slot; /* in which `at_slot` asked to be called */
  enum slotcast_action action;
  uint8_t channel;
  uint8_t is_polling;
  uint8_t has_delivered;
  struct slotcast_radio_frame frame;
} run;

static void on_timer(struct rtimer *timer, void *context);

static int32_t
ticks_until(rtimer_clock_t time)
{
  return (int32_t)RTIMER_CLOCK_DIFF(time, RTIMER_NOW());
}

static uint8_t
set_timer(rtimer_clock_t time)
{
  return ticks_until(time) > SHORTEST_SLEEP && rtimer_set(&run.timer, time, 1, on_timer, NULL) == RTIMER_OK;
}

#define SLEEP_UNTIL(pt, time) \
  do { \
    if(set_timer(time)) { \
      PT_YIELD(pt); \
    } \
  } while(0)

static void
spin_until(rtimer_clock_t time)
{
  RTIMER_BUSYWAIT_UNTIL_ABS(0, time, 0);
}

/* ---- Finding the network ---- */

static void
take_time(const struct tsch_asn_t *asn, rtimer_clock_t due)
{
  /* Long division by halves: the count has 40 bits, and small processors have no 64-bit division. */
  uint32_t high = (uint32_t)asn->ms1b << 16 | asn->ls4b >> 16;
  uint32_t low = high % PERIOD_SLOTS << 16 | (asn->ls4b & 0xffffu);

  run.period = (high / PERIOD_SLOTS << 16) + low / PERIOD_SLOTS;
  run.slot = run.next_slot = (uint16_t)(low % PERIOD_SLOTS);
  run.due = due;
  tsch_current_asn = *asn;
  tsch_is_associated = 1;
  slotcast_clock_start(&run.clock, &slotcast_generated_clock_plan, TICK_FRACTION(SLOTCAST_PLAN_SLOT_US));
  slotcast_beacons_join(&run.beacons, run.period);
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
  }
}

static void
begin_search_step(void)
{
  struct slotcast_search step = slotcast_beacons_search(&run.beacons);

  run.is_polling = step.is_listening;
  run.steps_left = step.seconds * (step.is_listening ? POLLS : NAPS);
  if(step.is_listening) {
    slotcast_radio_open(step.channel);
  } else {
    slotcast_board_rest_radio();
  }
}

static
PT_THREAD(search(struct pt *pt))
{
  PT_BEGIN(pt);
  while(!tsch_is_associated) {
    run.due = RTIMER_NOW();
    for(begin_search_step(); run.steps_left > 0 && !tsch_is_associated; run.steps_left--) {
      run.due += run.is_polling ? RTIMER_SECOND / POLLS : RTIMER_SECOND / NAPS;
      SLEEP_UNTIL(pt, run.due);
      if(run.is_polling) {
        poll_for_beacon();
      }
    }
    if(run.is_polling) {
      slotcast_radio_close(&run.frame);
    }
  }
  PT_END(pt);
}

/* ---- One slot ---- */

static void
make_frame(void)
{
  if(run.action == SLOTCAST_SEND) {
    uint8_t length;
    const uint8_t *data = slotcast_frame(run.node, &length);

    slotcast_frames_make_data(&run.frame, data, length);
  } else {
    slotcast_frames_make_beacon(&run.frame, slotcast_beacons_is_leaving(&run.beacons));
  }
}

static uint8_t
is_late(void)
{
  return ticks_until(run.due - RADIO_DELAY_BEFORE_TX) < -LATEST_TO_SEND;
}

static uint8_t
transmit(void)
{
  /* The M3's driver would stay deaf after a frame that was prepared and not sent. */
#if !CONTIKI_TARGET_IOTLAB
  if(is_late()) {
    return 0;
  }
#endif
  spin_until(run.due - RADIO_DELAY_BEFORE_TX);
  return slotcast_radio_transmit(run.frame.length);
}

static void
end_transmission(uint8_t is_sent)
{
  slotcast_radio_close(&run.frame);
  if(run.action == SLOTCAST_SEND) {
    (is_sent ? slotcast_frame_sent : slotcast_frame_late)(run.node);
  } else if(is_sent) {
    slotcast_beacons_sent(&run.beacons);
  }
}

static
PT_THREAD(run_transmission(struct pt *pt))
{
  PT_BEGIN(pt);
  if(LLSEC802154_ENABLED) {
    /* The radio may do the AES. */
    SLEEP_UNTIL(pt, run.due - SLOT);
    slotcast_board_await_radio();
  }
  make_frame();
  SLEEP_UNTIL(pt, run.due - run.send_lead);
  slotcast_board_wake_radio();
  SLEEP_UNTIL(pt, run.due - run.send_lead + RADIO_WAKING);
  slotcast_radio_open(run.channel);
  if(SLOTCAST_BOARD_PREPARE_US > 0) {
    SLEEP_UNTIL(pt, run.due - RADIO_DELAY_BEFORE_TX - TICKS(SLOTCAST_BOARD_PREPARE_US) - EARLY_TO_SEND);
    spin_until(run.due - RADIO_DELAY_BEFORE_TX - TICKS(SLOTCAST_BOARD_PREPARE_US));
  }
  if(run.frame.length == 0 || is_late() || NETSTACK_RADIO.prepare(run.frame.bytes, run.frame.length) != 0) {
    end_transmission(0);
    PT_EXIT(pt);
  }
  SLEEP_UNTIL(pt, run.due - RADIO_DELAY_BEFORE_TX - EARLY_TO_SEND);
  end_transmission(transmit());
  PT_END(pt);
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
  run.has_delivered = arrival.kind == SLOTCAST_TIME_IN_DATA;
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

static rtimer_clock_t
guard_time(void)
{
  int32_t us = slotcast_clock_guard_us(&run.clock);

  return (rtimer_clock_t)US_TO_RTIMERTICKS(us);
}

static rtimer_clock_t
window_start(void)
{
  return run.due - run.guard / 2;
}

static rtimer_clock_t
listening_set_up(void)
{
  return run.due - MAX(run.send_lead, run.guard / 2 + run.listen_lead);
}

static
PT_THREAD(run_reception(struct pt *pt))
{
  PT_BEGIN(pt);
  run.guard = guard_time();
  SLEEP_UNTIL(pt, listening_set_up());
  slotcast_board_wake_radio();
  SLEEP_UNTIL(pt, listening_set_up() + RADIO_WAKING);
  slotcast_radio_open(run.channel);
  SLEEP_UNTIL(pt, window_start() - RADIO_DELAY_BEFORE_RX - EARLY_TO_LISTEN);
  spin_until(window_start() - RADIO_DELAY_BEFORE_RX);
  slotcast_radio_listen(&run.frame, window_start() + run.guard + RADIO_DELAY_BEFORE_DETECT);
  take_frame();
  slotcast_radio_close(&run.frame);
  PT_END(pt);
}

/* ---- Periods ---- */

/* In slots. Where the clock stops in deep sleep, the application's timers expire only when this one wakes. */
static uint16_t
longest_sleep(void)
{
#if CLOCK_STOPS_IN_SLEEP
  int32_t ticks = (int32_t)(etimer_next_expiration_time() - clock_time());

  if(run.has_delivered) {
    ticks = 0; /* The application may be about to set one. */
  } else if(!etimer_pending() || ticks > 600 * (int32_t)CLOCK_SECOND) {
    return MOST_SLOTS_ASLEEP;
  }
  run.has_delivered = 0;
  return (uint16_t)(MAX(ticks, 0) * (1000000 / CLOCK_SECOND) / SLOTCAST_PLAN_SLOT_US + 2);
#else
  return MOST_SLOTS_ASLEEP;
#endif
}

static void
advance(void)
{
  uint16_t slots = (uint16_t)(run.next_slot - run.slot), longest = longest_sleep();

  slots = MIN(slots, longest);
  run.slot += slots;
  run.due += slots * SLOT + (rtimer_clock_t)slotcast_clock_advance(&run.clock, slots);
  TSCH_ASN_INC(tsch_current_asn, slots);
}

static void
choose_action(void)
{
  const struct slotcast_beacon_plan *plan = &slotcast_generated_beacon_plan;
  uint16_t step = TSCH_ASN_MOD(tsch_current_asn, run.channel_count);

  run.action = slotcast_beacons_slot_action(&run.beacons, run.slot);
  run.channel = plan->channels[(step + slotcast_beacons_channel_offset(&run.beacons, run.slot)) % plan->channel_count];
}

/* It ends as the next period must begin: less than a slot early, and in time for the widest guard time. */
static
PT_THREAD(run_period(struct pt *pt))
{
  PT_BEGIN(pt);
  run.called_slot = run.at_slot(run.period, 0);
  if(run.called_slot == SLOTCAST_SCHEDULE_PAUSE) {
    run.called_slot = SLOTCAST_TSCH_NEVER;
    PT_YIELD(pt);
  }
  while(run.slot < PERIOD_SLOTS) {
    run.next_slot = slotcast_beacons_next_busy_slot(&run.beacons, run.next_slot);
    if(run.called_slot > run.slot && run.called_slot < run.next_slot) {
      run.next_slot = run.called_slot;
    }
    if(run.next_slot - run.slot > 1) {
      slotcast_board_rest_radio();
    }
    for(advance(); run.slot < run.next_slot; advance()) {
      SLEEP_UNTIL(pt, run.due - SLOT);
    }
    if(run.slot == PERIOD_SLOTS) {
      break;
    }
    if(run.slot == run.called_slot) {
      SLEEP_UNTIL(pt, run.due - SLOT);
      run.called_slot = run.at_slot(run.period, run.slot);
    }
    choose_action();
    if(run.action == SLOTCAST_SEND || run.action == SLOTCAST_SEND_BEACON) {
      PT_SPAWN(pt, &run.radio_step, run_transmission(&run.radio_step));
    } else if(run.action != SLOTCAST_SLEEP) {
      PT_SPAWN(pt, &run.radio_step, run_reception(&run.radio_step));
    }
    if(run.after_slot != NULL) {
      process_poll(run.after_slot);
    }
    run.next_slot++;
  }
  run.period++;
  run.slot = run.next_slot = 0;
  SLEEP_UNTIL(pt, run.due - SLOT);
  PT_END(pt);
}

static
PT_THREAD(run_node(struct pt *pt))
{
  PT_BEGIN(pt);
  while(1) {
    PT_SPAWN(pt, &run.step, search(&run.step));
    do {
      PT_SPAWN(pt, &run.step, run_period(&run.step));
    } while(slotcast_beacons_begin_period(&run.beacons, run.period));
    tsch_is_associated = 0;
    slotcast_sync_lost(run.node);
  }
  PT_END(pt);
}

static void
on_timer(struct rtimer *timer, void *context)
{
  (void)timer;
  (void)context;
  run_node(&run.thread);
}

void
slotcast_schedule_resume(void)
{
  int_master_status_t status = critical_enter();

  rtimer_set(&run.timer, RTIMER_NOW() + SHORTEST_SLEEP + 2, 1, on_timer, NULL);
  critical_exit(status);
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
  int32_t send_us = timing_us[tsch_ts_tx_offset], listen_us = timing_us[tsch_ts_rx_offset];

  run.node = node;
  run.at_slot = at_slot;
  run.after_slot = after_slot;
  run.send_lead = (rtimer_clock_t)US_TO_RTIMERTICKS(send_us);
  run.listen_lead = (rtimer_clock_t)US_TO_RTIMERTICKS(listen_us);
  TSCH_ASN_DIVISOR_INIT(run.channel_count, slotcast_generated_beacon_plan.channel_count);
  slotcast_frames_init(node->row.address);
  slotcast_beacons_init(&run.beacons, node, beacon_plan());
  if(node->row.role & SLOTCAST_ROLE_SOURCE) {
    const struct tsch_asn_t first = { 0, 0 };

    take_time(&first, RTIMER_NOW() + SLOT);
    slotcast_clock_lead(&run.clock);
  }
  slotcast_schedule_resume();
}
