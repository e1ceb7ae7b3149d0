/*
 * The built-in simulator: every mote runs the real core and measurement
 * application, on a radio that is modelled slot by slot.
 *
 *   slotcast_sim RADIO_FILE SEED
 *
 * It prints "seconds<TAB>address<TAB>line" for each serial line. Clocks are
 * perfect and motes know the time from the start: beacons only cost energy.
 */
#include <stdio.h>
#include <stdlib.h>

#include "slotcast_measure.h"
#include "slotcast_plan.h"
#include "slotcast_service.h"

#define MOTE_COUNT SLOTCAST_PLAN_NODE_COUNT
#define PERIOD_SLOTS SLOTCAST_SERVICE_PERIOD_SLOTS

/* From the command line of the compiler: how many links the radio file may list. */
#ifndef SIM_MAX_LINKS
#define SIM_MAX_LINKS 100000ul
#endif

struct link {
  unsigned long to;
  double pdr; /* 0: its frames only interfere */
};

struct mote {
  struct slotcast node;
  struct slotcast_measure measure;
  struct slotcast_measure_port port;
  unsigned long first_link, end_link;
  unsigned long address;
  double sending_us, listening_us;
  int is_mid_line;
  /* In the current slot: */
  unsigned signals;
  const struct mote *arriving;
};

/* The radio's time in microseconds, in the order of the radio file. */
static struct {
  double byte, frame_overhead_bytes, beacon_bytes, send_extra, send_listen;
  double guard, idle_extra, receive_extra, has_fixed_window;
} radio;

static char platform[32];
static struct mote motes[MOTE_COUNT];
static unsigned long mote_count;
static struct link links[SIM_MAX_LINKS + 1];
static unsigned long stop_period;
static uint64_t random_state;
static double now_s;

/* SplitMix64, so that a seed gives one run on every machine. */
static double
random_unit(void)
{
  uint64_t bits = random_state += 0x9e3779b97f4a7c15ull;

  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ull;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebull;
  return (double)((bits ^ bits >> 31) >> 11) / 9007199254740992.0;
}

static void
put_serial(void *context, char character)
{
  struct mote *mote = context;

  if(!mote->is_mid_line) {
    printf("%.6f\t%lu\t", now_s, mote->address);
  }
  putchar(character);
  mote->is_mid_line = character != '\n';
}

static void
read_radio_ticks(void *context, uint32_t *sending, uint32_t *listening)
{
  const struct mote *mote = context;

  *sending = (uint32_t)(uint64_t)mote->sending_us;
  *listening = (uint32_t)(uint64_t)mote->listening_us;
}

static int
read_mote(FILE *file, struct mote *mote, unsigned long first_link)
{
  unsigned long count, index;

  if(fscanf(file, "%lu %lu", &mote->address, &count) != 2 || count > SIM_MAX_LINKS - first_link) {
    return 0;
  }
  mote->first_link = first_link;
  mote->end_link = first_link + count;
  for(index = first_link; index < mote->end_link; index++) {
    if(fscanf(file, "%lu %lf", &links[index].to, &links[index].pdr) != 2 || links[index].to >= mote_count) {
      return 0;
    }
  }
  return 1;
}

static int
read_radio_file(const char *path)
{
  FILE *file = fopen(path, "r");
  unsigned long index;
  int is_good;

  if(file == NULL) {
    return 0;
  }
  is_good = fscanf(file, "%31s %lf %lf %lf %lf %lf %lf %lf %lf %lf %lu %lu", platform, &radio.byte,
                   &radio.frame_overhead_bytes, &radio.beacon_bytes, &radio.send_extra,
                   &radio.send_listen, &radio.guard, &radio.idle_extra, &radio.receive_extra,
                   &radio.has_fixed_window, &stop_period, &mote_count) == 12 && mote_count <= MOTE_COUNT;
  for(index = 0; is_good && index < mote_count; index++) {
    is_good = read_mote(file, &motes[index], index > 0 ? motes[index - 1].end_link : 0);
  }
  fclose(file);
  return is_good;
}

static void
drain_serial(struct mote *mote)
{
  while(slotcast_measure_write(&mote->measure)) {
  }
}

static void
boot(struct mote *mote)
{
  mote->port.platform = platform;
  mote->port.ticks_per_second = 1000000ul;
  mote->port.read_radio_ticks = read_radio_ticks;
  mote->port.put = put_serial;
  mote->port.context = mote;
  (void)slotcast_measure_init(&mote->measure, &mote->node, (uint16_t)mote->address, &mote->port);
  drain_serial(mote);
}

static int
can_join(const struct mote *mote)
{
  return mote->node.row.time_source != SLOTCAST_NO_ADDRESS || mote->node.row.role & SLOTCAST_ROLE_SOURCE;
}

static double
air_time(const struct mote *sender, int is_beacon)
{
  uint8_t length;

  (void)slotcast_frame(&sender->node, &length);
  return radio.byte * (is_beacon ? radio.beacon_bytes : radio.frame_overhead_bytes + length);
}

static void
transmit(struct mote *sender, int is_beacon)
{
  unsigned long index;

  sender->sending_us += air_time(sender, is_beacon) + radio.send_extra;
  sender->listening_us += radio.send_listen;
  for(index = sender->first_link; index < sender->end_link; index++) {
    struct mote *other = &motes[links[index].to];

    other->signals++;
    if(links[index].pdr >= 1 || (links[index].pdr > 0 && random_unit() < links[index].pdr)) {
      other->arriving = sender;
    }
  }
  if(!is_beacon) {
    slotcast_frame_sent(&sender->node);
  }
}

static void
receive(struct mote *listener, uint16_t slot, int is_beacon)
{
  const uint8_t *frame;
  uint8_t length;

  if(listener->arriving == NULL || radio.has_fixed_window > 0) {
    listener->listening_us += radio.guard + radio.idle_extra;
  } else {
    listener->listening_us += radio.guard / 2 + air_time(listener->arriving, is_beacon) + radio.receive_extra;
  }
  /* Any second signal spoils the frame, however weak it is. */
  if(listener->arriving != NULL && listener->signals == 1 && !is_beacon) {
    frame = slotcast_frame(&listener->arriving->node, &length);
    (void)slotcast_frame_received(&listener->node, slot, frame, length);
  }
}

static void
run_slot(uint16_t slot)
{
  static struct mote *senders[MOTE_COUNT], *listeners[MOTE_COUNT];
  unsigned long sender_count = 0, listener_count = 0, index;
  int is_beacon = slot >= SLOTCAST_PLAN_DATA_SLOTS;

  for(index = 0; index < mote_count; index++) {
    struct mote *mote = &motes[index];
    enum slotcast_action action = slotcast_slot_action(&mote->node, slot);

    if(action == SLOTCAST_SEND || action == SLOTCAST_SEND_BEACON) {
      senders[sender_count++] = mote;
    } else if(action != SLOTCAST_SLEEP) {
      mote->signals = 0;
      mote->arriving = NULL;
      listeners[listener_count++] = mote;
    }
  }
  for(index = 0; index < sender_count; index++) {
    transmit(senders[index], is_beacon);
  }
  for(index = 0; index < listener_count; index++) {
    receive(listeners[index], slot, is_beacon);
  }
}

static void
run_period(uint32_t period)
{
  unsigned long index;
  uint16_t slot;

  now_s = (double)period * PERIOD_SLOTS * SLOTCAST_PLAN_SLOT_US / 1e6;
  for(index = 0; index < mote_count; index++) {
    if(can_join(&motes[index])) {
      slotcast_measure_begin_period(&motes[index].measure, period);
      drain_serial(&motes[index]);
    }
  }
  for(slot = 0; slot < PERIOD_SLOTS - SLOTCAST_SERVICE_SLEEP_SLOTS; slot++) {
    run_slot(slot);
  }
}

int
main(int argc, char **argv)
{
  unsigned long index;
  uint32_t period;

  if(argc != 3 || !read_radio_file(argv[1])) {
    fputs("usage: slotcast_sim RADIO_FILE SEED, with the radio file written for this plan\n", stderr);
    return 2;
  }
  random_state = strtoull(argv[2], NULL, 10);
  for(index = 0; index < mote_count; index++) {
    boot(&motes[index]);
  }
  /* Nobody has to join, so the wait before the run is skipped. */
  for(period = SLOTCAST_RUN_START_PERIOD - 1; period < stop_period; period++) {
    run_period(period);
  }
  return fflush(stdout) == 0 ? 0 : 1;
}
