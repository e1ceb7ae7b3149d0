/* The built-in simulator's port: one mote with the real core, beacons, clock and measurement. Ticks are microseconds. */
#ifndef SIM_MOTE_H
#define SIM_MOTE_H

#include "sim_crystal.h"
#include "sim_world.h"
#include "slotcast_beacons.h"
#include "slotcast_clock.h"
#include "slotcast_measure.h"
#include "slotcast_service.h"

/* True time. */
struct sim_time {
  uint32_t period;
  uint16_t slot;
  uint64_t slots;
  double seconds;
};

enum sim_state { SIM_DEAD, SIM_SEARCHING, SIM_JOINED };

struct sim_mote {
  enum sim_state state;
  /* In the slot that is running: */
  enum slotcast_action action;
  uint8_t channel;
  unsigned signals;
  struct sim_mote *arriving;
  struct sim_mote *next_due; /* among those with work in the same slot */

  const struct sim_place *place;
  struct slotcast node;
  struct slotcast_beacons beacons;
  struct slotcast_clock clock;
  struct slotcast_measure measure;
  struct slotcast_measure_port port;
  struct sim_crystal crystal;
  uint64_t clock_slots;     /* the slot that `clock` has advanced to */
  double shift_us;          /* all that it has added to its slots */
  struct slotcast_search search;
  double search_ends_s, search_counted_s;
  uint64_t announced_slots;
  double sending_us, listening_us;
  int is_mid_line;
};

extern struct sim_time sim_now;

/* `seed` decides its crystal. */
void sim_mote_boot(struct sim_mote *mote, const struct sim_place *place, uint64_t seed);

void sim_mote_begin_period(struct sim_mote *mote);

/* Sets the mote's action and channel for this slot, be it joined, searching or dead. */
void sim_mote_begin_slot(struct sim_mote *mote);

void sim_mote_transmit(struct sim_mote *mote);

/* Ends a slot of listening, after the transmissions have set `signals` and `arriving`. */
void sim_mote_receive(struct sim_mote *mote, uint64_t *random);

#endif /* SIM_MOTE_H */
