#include "slotkeeper.h"

#include <string.h>

#include "slotkeeper_beacon.h"

/* Those from ASLEEP on have network time. */
enum state { STOPPED, SEARCHING, RESTING, ASLEEP, LISTENING, WARMING_UP, SENDING };

static uint32_t
ticks(uint32_t count)
{
  return count * SLOTKEEPER_TICK;
}

static uint32_t
nearest_tick(uint32_t time)
{
  return (time + SLOTKEEPER_TICK / 2) & ~(uint32_t)(SLOTKEEPER_TICK - 1);
}

/* Right across a wrap of the clock, for times less than 18 hours apart. */
static uint8_t
is_before(uint32_t time, uint32_t other)
{
  return (uint32_t)(time - other) >= 0x80000000ul;
}

static uint32_t
slot_length(const struct slotkeeper *keeper)
{
  return ticks(keeper->timing->slot);
}

static uint8_t
is_sending(uint8_t action)
{
  return action == SLOTCAST_SEND || action == SLOTCAST_SEND_BEACON;
}

static uint8_t
action_in(const struct slotkeeper *keeper, int32_t slot)
{
  if(slot < 0 || slot >= (int32_t)slotcast_period_slots(keeper->node)) {
    return SLOTCAST_SLEEP;
  }
  return (uint8_t)slotcast_beacons_slot_action(&keeper->beacons, (uint16_t)slot);
}

/* When a sender is due. The narrowest window around it stands in the middle of the slot. */
static uint32_t
frame_due(const struct slotkeeper *keeper)
{
  const struct slotkeeper_timing *timing = keeper->timing;

  return keeper->slot_start + ticks((uint32_t)timing->slot + timing->warm_up - timing->tail) / 2;
}

/* A tick is 15625/16 us. The plan's guard time is whole ticks, rounded to the microsecond. */
static uint16_t
guard_ticks(const struct slotkeeper *keeper)
{
  uint32_t sixteenths = (uint32_t)(slotcast_clock_guard_us(&keeper->clock) - 1u) * 16u;
  uint16_t guard = keeper->timing->guard;

  while((uint32_t)guard * 15625u < sixteenths) {
    guard++;
  }
  return guard;
}

/* Sets when the radio goes on for the chosen slot, and when it goes off at the latest. */
static void
place_window(struct slotkeeper *keeper)
{
  const struct slotkeeper_timing *timing = keeper->timing;
  uint32_t warm_up_due = frame_due(keeper) - ticks(timing->warm_up);
  uint16_t guard = is_sending(keeper->action) ? timing->guard : guard_ticks(keeper);

  keeper->is_widened = guard > timing->guard;
  keeper->opens = nearest_tick(warm_up_due - ticks(guard) / 2);
  keeper->closes = keeper->opens + ticks((uint32_t)timing->warm_up + guard + timing->tail);
  if(keeper->action == SLOTCAST_SLEEP) {
    /* That is the period's end. The next begins early, since a wide window opens before its slot. */
    keeper->opens = nearest_tick(keeper->slot_start - slot_length(keeper) / 2);
  } else if(is_sending(keeper->action)) {
    keeper->opens = nearest_tick(warm_up_due);
  } else if(keeper->is_widened && is_sending(action_in(keeper, (int32_t)keeper->slot + 1))) {
    uint32_t latest = nearest_tick(warm_up_due) + slot_length(keeper) - SLOTKEEPER_TICK;

    keeper->closes = is_before(latest, keeper->closes) ? latest : keeper->closes;
  }
}

static void
choose_slot(struct slotkeeper *keeper, uint16_t first)
{
  uint16_t slot = slotcast_beacons_next_busy_slot(&keeper->beacons, first);
  uint16_t passed = (uint16_t)(slot - keeper->slot);

  keeper->slot_start += passed * slot_length(keeper) + (uint32_t)slotcast_clock_advance(&keeper->clock, passed);
  keeper->slot = slot;
  keeper->action = action_in(keeper, slot);
  keeper->has_received = 0;
  place_window(keeper);
}

static void
enter(struct slotkeeper *keeper, enum state state, uint32_t until)
{
  keeper->state = (uint8_t)state;
  keeper->port->set_radio(keeper->context, state != ASLEEP && state != RESTING);
  keeper->port->set_alarm(keeper->context, until);
}

static void
search(struct slotkeeper *keeper, uint32_t now)
{
  struct slotcast_search step = slotcast_beacons_search(&keeper->beacons);

  enter(keeper, step.is_listening ? SEARCHING : RESTING, now + step.seconds * (uint32_t)SLOTKEEPER_JIFFIES_PER_SECOND);
}

static void
begin_period(struct slotkeeper *keeper)
{
  keeper->slot = 0;
  keeper->port->begin_period(keeper->context, keeper->period);
  choose_slot(keeper, 0);
}

static void
count_if_late(struct slotkeeper *keeper)
{
  if(keeper->action == SLOTCAST_SEND) {
    slotcast_frame_late(keeper->node);
  }
}

/* Sleeps until the chosen slot, or opens it. Slots that are over already are left out. */
static void
proceed(struct slotkeeper *keeper, uint32_t now)
{
  /* An AVR's timer cannot fire again after a single tick, and early is safer than late. */
  while(!is_before(now + SLOTKEEPER_TICK, keeper->opens)) {
    if(keeper->action == SLOTCAST_SLEEP) {
      if(!slotcast_beacons_begin_period(&keeper->beacons, ++keeper->period)) {
        slotcast_sync_lost(keeper->node);
        search(keeper, now);
        return;
      }
      begin_period(keeper);
    } else if(!is_before(now, keeper->closes)) {
      count_if_late(keeper);
      choose_slot(keeper, (uint16_t)(keeper->slot + 1u));
    } else if(is_sending(keeper->action)) {
      enter(keeper, WARMING_UP, nearest_tick(frame_due(keeper)));
      return;
    } else {
      enter(keeper, LISTENING, keeper->closes);
      return;
    }
  }
  enter(keeper, ASLEEP, keeper->opens);
}

static void
finish_slot(struct slotkeeper *keeper, uint32_t now)
{
  /* First of all, because finding the next slot takes a good part of a tick. But wide windows may overlap. */
  if(!keeper->is_widened) {
    keeper->port->set_radio(keeper->context, 0);
  }
  choose_slot(keeper, (uint16_t)(keeper->slot + 1u));
  proceed(keeper, now);
}

static uint8_t
send_beacon(struct slotkeeper *keeper)
{
  const struct slotkeeper_beacon beacon = {
    keeper->period, keeper->slot, slotcast_beacons_is_leaving(&keeper->beacons)
  };
  uint8_t bytes[SLOTKEEPER_BEACON_LENGTH];

  slotkeeper_beacon_write(bytes, keeper->node->plan, &beacon);
  return keeper->port->send_beacon(keeper->context, bytes, keeper->slot_start);
}

static uint8_t
send_frame(struct slotkeeper *keeper)
{
  uint8_t length;
  const uint8_t *frame = slotcast_frame(keeper->node, &length);

  return keeper->port->send_frame(keeper->context, frame, length);
}

/* A frame that is too late for the listeners' windows could only disturb the next slot. */
static void
transmit(struct slotkeeper *keeper, uint32_t now)
{
  uint8_t is_in_time = !is_before(keeper->closes, now + ticks(keeper->timing->tail));

  if(is_in_time && (keeper->action == SLOTCAST_SEND ? send_frame(keeper) : send_beacon(keeper))) {
    keeper->frame_in_flight = keeper->action;
    keeper->state = SENDING;
    keeper->port->set_alarm(keeper->context, keeper->closes);
  } else {
    count_if_late(keeper);
    finish_slot(keeper, now);
  }
}

/* `start` is that of `slot`, on this mote's clock. */
static void
join(struct slotkeeper *keeper, uint32_t period, uint16_t slot, uint32_t start)
{
  keeper->period = period;
  keeper->slot = slot;
  keeper->slot_start = start;
  slotcast_clock_start(&keeper->clock, &slotcast_generated_clock_plan, 0);
  slotcast_beacons_join(&keeper->beacons, period);
}

/* A build may change when a node gives up, and how it searches then. */
static void
configure_search(struct slotcast_beacon_plan *plan)
{
  *plan = slotcast_generated_beacon_plan;
#ifdef SLOTKEEPER_CONF_MAX_MISSED
  plan->most_missed = SLOTKEEPER_CONF_MAX_MISSED;
#endif
#ifdef SLOTKEEPER_CONF_SEARCH_S
  plan->eager_s = SLOTKEEPER_CONF_SEARCH_S;
#endif
#ifdef SLOTKEEPER_CONF_REST_RATIO
  plan->rest_s = (uint32_t)plan->search_s * SLOTKEEPER_CONF_REST_RATIO;
#endif
}

void
slotkeeper_start(struct slotkeeper *keeper, struct slotcast *node,
                 const struct slotkeeper_timing *timing, const struct slotkeeper_port *port,
                 void *context, uint32_t now)
{
  memset(keeper, 0, sizeof *keeper);
  keeper->node = node;
  keeper->timing = timing;
  keeper->port = port;
  keeper->context = context;
  slotcast_use_service(node, &slotcast_generated_service);
  configure_search(&keeper->beacon_plan);
  slotcast_beacons_init(&keeper->beacons, node, &keeper->beacon_plan);
  if(node->row.role & SLOTCAST_ROLE_SOURCE) {
    join(keeper, 0, 0, now);
    slotcast_clock_lead(&keeper->clock);
    begin_period(keeper);
    proceed(keeper, now);
  } else if(node->time_source_count > 0) {
    search(keeper, now);
  }
}

void
slotkeeper_stop(struct slotkeeper *keeper)
{
  if(keeper->state != STOPPED) {
    keeper->state = STOPPED;
    slotcast_sync_lost(keeper->node);
    keeper->port->set_radio(keeper->context, 0);
  }
}

uint8_t
slotkeeper_has_time(const struct slotkeeper *keeper)
{
  return keeper->state >= ASLEEP;
}

uint32_t
slotkeeper_slot_start(const struct slotkeeper *keeper)
{
  return keeper->slot_start;
}

void
slotkeeper_alarm(struct slotkeeper *keeper, uint32_t now)
{
  switch(keeper->state) {
  case SEARCHING:
  case RESTING:
    search(keeper, now);
    break;
  case ASLEEP:
    proceed(keeper, now);
    break;
  case WARMING_UP:
    transmit(keeper, now);
    break;
  case SENDING:
    count_if_late(keeper);
    finish_slot(keeper, now);
    break;
  case LISTENING:
    finish_slot(keeper, now);
    break;
  default:
    break;
  }
}

void
slotkeeper_sent(struct slotkeeper *keeper, uint8_t succeeded, uint32_t now)
{
  if(succeeded && keeper->frame_in_flight == SLOTCAST_SEND) {
    slotcast_frame_sent(keeper->node);
  } else if(succeeded && keeper->frame_in_flight == SLOTCAST_SEND_BEACON) {
    slotcast_beacons_sent(&keeper->beacons);
  }
  keeper->frame_in_flight = SLOTCAST_SLEEP;
  if(keeper->state == SENDING) {
    if(!succeeded) {
      count_if_late(keeper);
    }
    finish_slot(keeper, now);
  }
}

/* Which slot began at that moment, counted from the present one: a wide window reaches into its neighbours.
 * Any further away is given as 2 or -2. */
static int8_t
slots_away(const struct slotkeeper *keeper, uint32_t moment)
{
  uint32_t end = keeper->slot_start - slot_length(keeper) * 3 / 2;
  int8_t away = -2;

  for(; away < 2 && !is_before(moment, end); away++) {
    end += slot_length(keeper);
  }
  return away;
}

static void
follow(struct slotkeeper *keeper, uint32_t slot_start, enum slotcast_time_frame kind, uint32_t now)
{
  slotcast_clock_correct(&keeper->clock, (int32_t)(slot_start - keeper->slot_start));
  slotcast_beacons_heard(&keeper->beacons, kind);
  keeper->slot_start = slot_start;
  if(keeper->is_widened) {
    place_window(keeper);
    keeper->port->set_alarm(keeper->context, is_before(keeper->closes, now) ? now : keeper->closes);
  }
}

/* A slot has room for one frame. If a second gets through, two senders only just missed each other.
 * Returns whether the core counted it. */
static uint8_t
take_frame(struct slotkeeper *keeper, int8_t away, const uint8_t *frame, size_t length)
{
  int32_t slot = (int32_t)keeper->slot + away;
  enum slotcast_reception reception;

  if(keeper->state != LISTENING || (away == 0 ? keeper->has_received : !keeper->is_widened) ||
     action_in(keeper, slot) != SLOTCAST_LISTEN) {
    return 0;
  }
  reception = slotcast_frame_received(keeper->node, (uint16_t)slot, frame, length);
  if(reception != SLOTCAST_ACCEPTED && reception != SLOTCAST_DUPLICATE && reception != SLOTCAST_OVERHEARD) {
    return 0;
  }
  keeper->has_received |= away == 0;
  return 1;
}

void
slotkeeper_frame_received(struct slotkeeper *keeper, const uint8_t *frame, size_t length)
{
  (void)take_frame(keeper, 0, frame, length);
}

void
slotkeeper_timed_frame_received(struct slotkeeper *keeper, uint16_t sender, const uint8_t *frame,
                                size_t length, uint32_t moment, uint32_t now)
{
  int8_t away = keeper->state == LISTENING ? slots_away(keeper, moment) : 0;

  if(away < -1 || away > 1) {
    slotkeeper_frame_received(keeper, frame, length); /* Only its timestamp can be that far off. */
  } else if(take_frame(keeper, away, frame, length) && slotcast_is_time_source(keeper->node, sender)) {
    follow(keeper, moment - (uint32_t)away * slot_length(keeper), SLOTCAST_TIME_IN_DATA, now);
  }
}

void
slotkeeper_beacon_received(struct slotkeeper *keeper, uint16_t sender, const uint8_t *bytes,
                           size_t length, uint32_t moment, uint32_t now)
{
  struct slotkeeper_beacon beacon;

  if((keeper->state != SEARCHING && keeper->state != LISTENING) || !slotcast_is_time_source(keeper->node, sender) ||
     !slotkeeper_beacon_read(&beacon, keeper->node->plan, bytes, length) ||
     beacon.slot >= slotcast_period_slots(keeper->node)) {
    return;
  }
  if(keeper->state == LISTENING && beacon.period - keeper->period + 1u <= 2u) {
    int32_t away = (int32_t)(beacon.period - keeper->period) * slotcast_period_slots(keeper->node) +
                   ((int32_t)beacon.slot - keeper->slot);
    uint32_t slot_start = moment - (uint32_t)away * slot_length(keeper);

    if(slot_start - keeper->slot_start + slot_length(keeper) <= 2 * slot_length(keeper)) {
      follow(keeper, slot_start, beacon.is_farewell ? SLOTCAST_TIME_IN_FAREWELL : SLOTCAST_TIME_IN_BEACON, now);
      return;
    }
  }
  if(beacon.is_farewell) {
    return;
  }
  /* The first beacon, or one from a network that has restarted. The node passes it on in this same sweep,
   * but the port hears only of whole periods. */
  slotcast_sync_lost(keeper->node);
  join(keeper, beacon.period, beacon.slot, moment);
  slotcast_begin_period(keeper->node, beacon.period);
  keeper->is_widened = 0;
  finish_slot(keeper, now);
}
