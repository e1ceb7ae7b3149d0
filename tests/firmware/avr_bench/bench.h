/*
 * Real AVR images in simavr, which has no radios. The chip models here have just what TinyOS's drivers
 * use, and every mote hears every other.
 */
#ifndef BENCH_H
#define BENCH_H

#include <stddef.h>
#include <stdint.h>

#include <sim_avr.h>

#define BYTE_S 32e-6
#define NEVER 1e30

struct mote {
  const struct board *board;
  avr_t *avr;
  double boot_time, hertz;
  avr_cycle_count_t last_sleep_step, last_radio_step;
  uint16_t radio_count;
  uint8_t spi_answer, capture_level;

  unsigned spi_count; /* bytes of the present command so far */
  uint8_t spi_command, state, flags;
  uint8_t sent[128], received[130];
  unsigned sent_length, received_length, place;

  double wake_time;         /* when the chip's `wake` is due */
  double listening_since;   /* NEVER while it cannot hear */
  const struct mote *heard; /* the sender that it has locked on to; itself while it sends */
  double frame_start, sfd_time, end_time;
};

/* Addresses of registers, and numbers of interrupt vectors. */
struct counter {
  uint16_t control, mode, count, compare;
  uint8_t clear_on_compare, compare_vector, overflow_vector;
};

struct board {
  const char *mcu;
  struct counter sleep_counter, radio_counter;
  uint16_t capture, spi_data, sleep_mode;
  uint8_t capture_vector, spi_vector, deep_sleep;

  /* Its radio chip: */
  void (*attach)(struct mote *mote);
  uint8_t (*spi)(struct mote *mote, uint8_t byte);
  void (*wake)(struct mote *mote);
  /* Both are called for the sender too. */
  void (*sfd)(struct mote *mote);
  void (*end)(struct mote *mote);
};

extern const struct board micaz, iris;

double time_of(const struct mote *mote);
void set_pin(struct mote *mote, char port, int pin, int level);
void set_capture_pin(struct mote *mote, int level);
void watch_pin(struct mote *mote, char port, int pin, avr_irq_notify_t changed);
/* Sends `sent`, whose first byte is the length. The rest may still be written on the way. */
void start_frame(struct mote *mote, double delay);

void raise_vector(avr_t *avr, uint8_t number);
void take_register(avr_t *avr, uint16_t address, avr_io_read_t read, avr_io_write_t write, void *context);
void attach_counters(struct mote *mote, const struct board *board);
void step_counters(struct mote *mote, const struct board *board);
void capture(struct mote *mote, const struct board *board, int level);

#endif
