#include "sim_mote.h"

#include <stdio.h>

struct sim_time sim_now;

static void
put_serial(void *context, char character)
{
  struct sim_mote *mote = context;

  if(!mote->is_mid_line) {
    printf("%.6f\t%lu\t", sim_now.seconds, mote->place->address);
  }
  putchar(character);
  mote->is_mid_line = character != '\n';
}

static void
read_radio_ticks(void *context, uint32_t *sending, uint32_t *listening)
{
  const struct sim_mote *mote = context;

  *sending = (uint32_t)(uint64_t)mote->sending_us;
  *listening = (uint32_t)(uint64_t)mote->listening_us;
}

static void
drain_serial(struct sim_mote *mote)
{
  while(slotcast_measure_write(&mote->measure)) {
  }
}

static void
start_search(struct sim_mote *mote)
{
  mote->state = SIM_SEARCHING;
  mote->search = slotcast_beacons_search(&mote->beacons);
  mote->search_counted_s = sim_now.seconds;
  mote->search_ends_s = sim_now.seconds + mote->search.seconds;
  mote->announced_slots = sim_now.slots;
}

static void
count_search(struct sim_mote *mote, double until_s)
{
  mote->listening_us += mote->search.is_listening * (until_s - mote->search_counted_s) * 1e6;
  mote->search_counted_s = until_s;
}

static void
continue_search(struct sim_mote *mote)
{
  while(mote->search_ends_s <= sim_now.seconds) {
    count_search(mote, mote->search_ends_s);
    mote->search = slotcast_beacons_search(&mote->beacons);
    mote->search_ends_s += mote->search.seconds;
  }
  count_search(mote, sim_now.seconds);
}

static void
take_time(struct sim_mote *mote)
{
  mote->state = SIM_JOINED;
  mote->clock_slots = sim_now.slots;
  slotcast_clock_start(&mote->clock, &slotcast_generated_clock_plan, 0);
  slotcast_beacons_join(&mote->beacons, sim_now.period);
}

void
sim_mote_boot(struct sim_mote *mote, const struct sim_place *place, uint64_t seed)
{
  mote->place = place;
  if(place->dies_s < 0) {
    return;
  }
  mote->port.platform = sim_world.platform;
  mote->port.ticks_per_second = 1000000ul;
  mote->port.read_radio_ticks = read_radio_ticks;
  mote->port.put = put_serial;
  mote->port.context = mote;
  sim_crystal_start(&mote->crystal, seed, sim_world.drift_ppm, sim_world.wander_ppm_per_s);
  (void)slotcast_measure_init(&mote->measure, &mote->node, (uint16_t)place->address, &mote->port);
  slotcast_measure_pace(&mote->measure);
  slotcast_beacons_init(&mote->beacons, &mote->node, &slotcast_generated_beacon_plan);
  if(mote->node.row.role & SLOTCAST_ROLE_SOURCE) {
    take_time(mote);
    slotcast_clock_lead(&mote->clock);
  } else {
    start_search(mote);
  }
  drain_serial(mote);
}

/* A packet only waits in this period, so the application's call can be made at its start. */
static void
run_application(struct sim_mote *mote)
{
  struct slotcast_moment moment;

  if(slotcast_measure_next_packet(&mote->measure, &moment) && moment.period <= sim_now.period) {
    moment.period = sim_now.period;
    slotcast_measure_send(&mote->measure, &moment);
  }
}

/* Ports report every few seconds while they search. Over days, that would only fill the log. */
static void
report_search(struct sim_mote *mote)
{
  if(sim_now.period % SLOTCAST_RUN_REPORT_PERIODS == 0 || sim_now.period >= SLOTCAST_RUN_END_PERIOD) {
    continue_search(mote);
    slotcast_measure_search(&mote->measure, (uint32_t)(sim_now.slots - mote->announced_slots));
    mote->announced_slots = sim_now.slots;
  }
}

static void
die_if_due(struct sim_mote *mote)
{
  if(sim_now.seconds >= mote->place->dies_s) {
    mote->state = SIM_DEAD;
  }
}

void
sim_mote_begin_period(struct sim_mote *mote)
{
  die_if_due(mote);
  if(mote->state == SIM_JOINED) {
    if(slotcast_beacons_begin_period(&mote->beacons, sim_now.period)) {
      slotcast_measure_begin_period(&mote->measure, sim_now.period);
      run_application(mote);
    } else {
      slotcast_sync_lost(&mote->node);
      start_search(mote);
    }
  } else if(mote->state == SIM_SEARCHING) {
    report_search(mote);
  }
  drain_serial(mote);
}

static void
advance_clock(struct sim_mote *mote)
{
  while(mote->clock_slots < sim_now.slots) {
    uint64_t behind = sim_now.slots - mote->clock_slots;
    uint16_t slots = behind < UINT16_MAX ? (uint16_t)behind : UINT16_MAX;

    mote->shift_us += slotcast_clock_advance(&mote->clock, slots);
    mote->clock_slots += slots;
  }
}

void
sim_mote_begin_slot(struct sim_mote *mote)
{
  const struct slotcast_beacon_plan *plan = &slotcast_generated_beacon_plan;

  mote->action = SLOTCAST_SLEEP;
  mote->signals = 0;
  mote->arriving = NULL;
  die_if_due(mote);
  if(mote->state == SIM_JOINED) {
    uint8_t offset = slotcast_beacons_channel_offset(&mote->beacons, sim_now.slot);

    advance_clock(mote);
    mote->action = slotcast_beacons_slot_action(&mote->beacons, sim_now.slot);
    mote->channel = plan->channels[(sim_now.slots + offset) % plan->channel_count];
  } else if(mote->state == SIM_SEARCHING) {
    continue_search(mote);
    mote->action = mote->search.is_listening ? SLOTCAST_LISTEN_FOR_BEACON : SLOTCAST_SLEEP;
    mote->channel = mote->search.channel;
  }
}

void
sim_mote_transmit(struct sim_mote *mote)
{
  mote->listening_us += sim_world.send_listen_us;
  if(mote->action == SLOTCAST_SEND_BEACON) {
    mote->sending_us += sim_world.beacon_us;
    slotcast_beacons_sent(&mote->beacons);
  } else {
    mote->sending_us += sim_world.data_us;
    slotcast_frame_sent(&mote->node);
  }
}

/* How much later than in true time this slot begins on the mote. */
static double
lateness_us(struct sim_mote *mote)
{
  return mote->shift_us - sim_crystal_ahead_us(&mote->crystal, sim_now.seconds);
}

static enum slotcast_time_frame
kind_of_frame(const struct sim_mote *sender)
{
  if(sender->action == SLOTCAST_SEND) {
    return SLOTCAST_TIME_IN_DATA;
  }
  return slotcast_beacons_is_leaving(&sender->beacons) ? SLOTCAST_TIME_IN_FAREWELL : SLOTCAST_TIME_IN_BEACON;
}

static void
follow(struct sim_mote *mote, const struct sim_mote *sender, double stamp_us)
{
  enum slotcast_time_frame kind = kind_of_frame(sender);

  if(mote->state == SIM_JOINED) {
    int32_t ticks = (int32_t)(stamp_us + (stamp_us < 0 ? -0.5 : 0.5));

    mote->shift_us += ticks;
    slotcast_clock_correct(&mote->clock, ticks);
    slotcast_beacons_heard(&mote->beacons, kind);
  } else if(kind == SLOTCAST_TIME_IN_BEACON) {
    mote->shift_us += stamp_us;
    take_time(mote);
    slotcast_measure_begin_period(&mote->measure, sim_now.period);
    drain_serial(mote);
  }
}

/* Counts the radio's time. Returns whether a frame that is so late began while the mote listened. */
static int
keep_window(struct sim_mote *mote, double late_us, uint64_t *random)
{
  const struct sim_window *window = sim_world_window(slotcast_clock_guard_us(&mote->clock));
  double room_us = window->guard_us / 2 - (late_us < 0 ? -late_us : late_us);

  if(mote->arriving == NULL ||
     (room_us < sim_world.timer_error_us && room_us < sim_random_error(random, sim_world.timer_error_us))) {
    mote->listening_us += window->idle_us;
    return 0;
  }
  mote->listening_us += mote->arriving->action == SLOTCAST_SEND ? window->data_us : window->beacon_us;
  return 1;
}

void
sim_mote_receive(struct sim_mote *mote, uint64_t *random)
{
  struct sim_mote *sender = mote->arriving;
  double late_us = sender != NULL ? lateness_us(sender) - lateness_us(mote) : 0;

  if(mote->state == SIM_JOINED && !keep_window(mote, late_us, random)) {
    return;
  }
  /* Any second signal spoils the frame, however weak it is. */
  if(sender == NULL || mote->signals > 1) {
    return;
  }
  if(mote->state == SIM_JOINED && sender->action == SLOTCAST_SEND) {
    uint8_t length;
    const uint8_t *frame = slotcast_frame(&sender->node, &length);

    (void)slotcast_frame_received(&mote->node, sim_now.slot, frame, length);
  }
  if(slotcast_is_time_source(&mote->node, sender->node.row.address)) {
    follow(mote, sender, late_us + sim_random_error(random, sim_world.stamp_error_us));
  }
}
