/* SplitMix64, so that a seed gives one run on every machine. */
#ifndef SIM_RANDOM_H
#define SIM_RANDOM_H

#include <stdint.h>

static inline uint64_t
sim_random_bits(uint64_t *state)
{
  uint64_t bits = *state += 0x9e3779b97f4a7c15ull;

  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ull;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebull;
  return bits ^ bits >> 31;
}

/* From 0 to 1. */
static inline double
sim_random_unit(uint64_t *state)
{
  return (double)(sim_random_bits(state) >> 11) / 9007199254740992.0;
}

/* The difference of two roundings, each of up to `most`. */
static inline double
sim_random_error(uint64_t *state, double most)
{
  double first = sim_random_unit(state);

  return most * (first - sim_random_unit(state));
}

#endif /* SIM_RANDOM_H */
