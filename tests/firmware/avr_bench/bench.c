/*
 *   bench SECONDS (micaz|iris IMAGE)...
 *
 * Prints "seconds mote byte" for each byte from a UART. The motes' crystals are off by 40 ppm in turn.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_elf.h>

#include "bench.h"

#define MAX_MOTES 8
#define HERTZ 7372800
#define SLEEP_INSTRUCTION "\x88\x95"
#define SPI_BYTE_CYCLES 18
#define LONGEST_STEP_CYCLES 100 /* so that a sleeping mote cannot run ahead of the others */

static struct mote motes[MAX_MOTES];
static int mote_count;

double
time_of(const struct mote *mote)
{
  return mote->boot_time + (double)mote->avr->cycle / mote->hertz;
}

static avr_irq_t *
pin_of(struct mote *mote, char port, int pin)
{
  return avr_io_getirq(mote->avr, (uint32_t)AVR_IOCTL_IOPORT_GETIRQ(port), pin);
}

void
set_pin(struct mote *mote, char port, int pin, int level)
{
  avr_raise_irq(pin_of(mote, port, pin), (uint32_t)level);
}

/* simavr's own capture, on the same pin, reads a counter that never runs. This one overwrites it. */
void
set_capture_pin(struct mote *mote, int level)
{
  if(level != mote->capture_level) {
    mote->capture_level = (uint8_t)level;
    set_pin(mote, 'D', 4, level);
    capture(mote, mote->board, level);
  }
}

void
watch_pin(struct mote *mote, char port, int pin, avr_irq_notify_t changed)
{
  avr_irq_register_notify(pin_of(mote, port, pin), changed, mote);
}

void
start_frame(struct mote *mote, double delay)
{
  mote->listening_since = NEVER;
  mote->heard = mote;
  mote->frame_start = time_of(mote) + delay;
  mote->sfd_time = mote->frame_start + 5 * BYTE_S;
}

static void
pass_sfd(struct mote *sender)
{
  sender->end_time = sender->sfd_time + (1 + sender->sent[0]) * BYTE_S;
  sender->sfd_time = NEVER;
  for(struct mote *mote = motes; mote < motes + mote_count; mote++) {
    if(mote == sender || (mote->heard == NULL && mote->listening_since <= sender->frame_start)) {
      mote->heard = sender;
      mote->board->sfd(mote);
    }
  }
}

static void
pass_end(struct mote *sender)
{
  sender->end_time = NEVER;
  for(struct mote *mote = motes; mote < motes + mote_count; mote++) {
    if(mote->heard == sender) {
      mote->board->end(mote);
      mote->heard = NULL;
    }
  }
}

/* simavr takes 100 µs for every SPI byte, which is forty times too long. So the SPI is done here. */
static avr_cycle_count_t
finish_spi(avr_t *avr, avr_cycle_count_t when, void *context)
{
  raise_vector(avr, ((struct mote *)context)->board->spi_vector);
  return 0;
}

static uint8_t
read_spi(avr_t *avr, avr_io_addr_t address, void *context)
{
  avr->data[address - 1] &= 0x7f;
  return ((struct mote *)context)->spi_answer;
}

static void
write_spi(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *context)
{
  struct mote *mote = context;

  avr->data[address - 1] &= 0x7f;
  mote->spi_answer = mote->board->spi(mote, byte);
  avr_cycle_timer_register(avr, SPI_BYTE_CYCLES, finish_spi, mote);
}

static void
on_select(avr_irq_t *irq, uint32_t level, void *context)
{
  ((struct mote *)context)->spi_count = 0;
}

static void
on_uart(avr_irq_t *irq, uint32_t byte, void *context)
{
  printf("%.6f %d %u\n", time_of(context), (int)((struct mote *)context - motes), byte);
}

static avr_cycle_count_t
keep_step(avr_t *avr, avr_cycle_count_t when, void *context)
{
  return when + LONGEST_STEP_CYCLES;
}

static void
skip_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
}

static void
load(struct mote *mote, const struct board *board, const char *image)
{
  int place = (int)(mote - motes);
  elf_firmware_t firmware = { .frequency = HERTZ };
  uint32_t uart_flags = 0;
  avr_t *avr = avr_make_mcu_by_name(board->mcu);

  if(elf_read_firmware(image, &firmware) != 0) {
    exit(2);
  }
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->sleep = skip_sleep;
  *mote = (struct mote){ .board = board, .avr = avr, .boot_time = 0.3217 * place,
                         .hertz = HERTZ * (place % 2 ? 1.00004 : 0.99996),
                         .wake_time = NEVER, .listening_since = NEVER, .sfd_time = NEVER, .end_time = NEVER };
  take_register(avr, board->spi_data, read_spi, write_spi, mote);
  attach_counters(mote, mote->board);
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &uart_flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_uart, mote);
  avr_cycle_timer_register(avr, LONGEST_STEP_CYCLES, keep_step, NULL);
  watch_pin(mote, 'B', 0, on_select);
  board->attach(mote);
}

static int
step(struct mote *mote)
{
  double now = time_of(mote);

  if(now >= mote->wake_time) {
    mote->wake_time = NEVER;
    mote->board->wake(mote);
  }
  if(now >= mote->sfd_time) {
    pass_sfd(mote);
  }
  if(now >= mote->end_time) {
    pass_end(mote);
  }
  step_counters(mote, mote->board);
  /* After `sei; sleep; cli` simavr 1.6 would never serve an interrupt that was already waiting. */
  if(memcmp(mote->avr->flash + mote->avr->pc, SLEEP_INSTRUCTION, 2) == 0) {
    mote->avr->interrupt_state = avr_has_pending_interrupts(mote->avr) != 0;
  }
  return avr_run(mote->avr) <= cpu_Sleeping;
}

int
main(int argc, char **argv)
{
  if(argc < 4 || argc > 2 + 2 * MAX_MOTES) {
    return 2;
  }
  for(mote_count = 0; mote_count < argc / 2 - 1; mote_count++) {
    char **pair = argv + 2 + 2 * mote_count;

    load(&motes[mote_count], strcmp(pair[0], "micaz") == 0 ? &micaz : &iris, pair[1]);
  }
  for(double now = 0, end = atof(argv[1]); now < end; now += 10e-6) {
    for(struct mote *mote = motes; mote < motes + mote_count; mote++) {
      while(time_of(mote) < now) {
        if(!step(mote)) {
          fprintf(stderr, "mote %d crashed at %f s\n", (int)(mote - motes), now);
          return 1;
        }
      }
    }
  }
  return 0;
}
