/* A mote's crystal. Its error heads for one random value after another, always as fast as temperature can move it. */
#ifndef SIM_CRYSTAL_H
#define SIM_CRYSTAL_H

#include "sim_random.h"

struct sim_crystal {
  uint64_t random;
  double most_ppm, ppm_per_s;
  /* The stretch that it is on: */
  double from_s, until_s, from_ppm, slope, from_us;
};

static inline void
sim_crystal_start(struct sim_crystal *crystal, uint64_t seed, double most_ppm, double ppm_per_s)
{
  crystal->random = seed;
  crystal->most_ppm = most_ppm;
  crystal->ppm_per_s = ppm_per_s;
  crystal->from_ppm = most_ppm * (2 * sim_random_unit(&crystal->random) - 1);
  crystal->from_s = crystal->until_s = crystal->slope = crystal->from_us = 0;
}

static inline double
sim_crystal_gain_us(const struct sim_crystal *crystal, double seconds)
{
  return (crystal->from_ppm + crystal->slope * seconds / 2) * seconds;
}

/* How far it has run ahead of true time. `now_s` never goes back. */
static inline double
sim_crystal_ahead_us(struct sim_crystal *crystal, double now_s)
{
  while(now_s > crystal->until_s && crystal->ppm_per_s > 0 && crystal->most_ppm > 0) {
    double passed = crystal->until_s - crystal->from_s, change;

    crystal->from_us += sim_crystal_gain_us(crystal, passed);
    crystal->from_ppm += crystal->slope * passed;
    crystal->from_s = crystal->until_s;
    change = crystal->most_ppm * (2 * sim_random_unit(&crystal->random) - 1) - crystal->from_ppm;
    crystal->slope = change < 0 ? -crystal->ppm_per_s : crystal->ppm_per_s;
    crystal->until_s += change / crystal->slope;
  }
  return crystal->from_us + sim_crystal_gain_us(crystal, now_s - crystal->from_s);
}

#endif /* SIM_CRYSTAL_H */
