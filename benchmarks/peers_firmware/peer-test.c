/*
 * One application for every stack. It prints each packet as it is handed over and as it is delivered, and the
 * radio's time at the start and the end of the traffic. benchmarks/peers.py defines the TEST_ macros.
 */
#include <stdio.h>

#include "contiki.h"
#include "dev/moteid.h"
#include "lib/random.h"
#include "stack.h"
#include "sys/energest.h"

/* So that packets meet every phase of a schedule. */
#define JITTER (TEST_INTERVAL_S * CLOCK_SECOND / 10)

PROCESS(test_process, "peer test");
AUTOSTART_PROCESSES(&test_process);

static uint8_t
is_destination(void)
{
  static const uint16_t destinations[] = { TEST_DESTINATIONS };

  for(size_t index = 0; index < sizeof destinations / sizeof *destinations; index++) {
    if(destinations[index] == simMoteID) {
      return 1;
    }
  }
  return 0;
}

void
test_received(const uint8_t *payload, uint16_t length)
{
  if(length == TEST_PAYLOAD) {
    printf("TEST received %u\n", (unsigned)payload[0] << 8 | payload[1]);
  }
}

static void
send_packet(uint16_t number)
{
  const uint8_t payload[TEST_PAYLOAD] = { (uint8_t)(number >> 8), (uint8_t)number };

  printf("TEST sent %u\n", number);
  stack_send(payload);
}

static void
print_radio_time(void)
{
  uint64_t ticks;

  energest_flush();
  ticks = energest_type_time(ENERGEST_TYPE_LISTEN) + energest_type_time(ENERGEST_TYPE_TRANSMIT);
  printf("TEST radio_us %llu\n", (unsigned long long)(ticks * 1000000 / ENERGEST_SECOND));
}

PROCESS_THREAD(test_process, ev, data)
{
  static struct etimer interval, jitter;
  static uint16_t number;

  PROCESS_BEGIN();

  stack_start(simMoteID == TEST_SOURCE, is_destination());
  etimer_set(&interval, TEST_WARM_UP_S * CLOCK_SECOND);
  PROCESS_WAIT_UNTIL(etimer_expired(&interval));

  print_radio_time();
  for(number = 0; number < TEST_PACKETS; number++) {
    etimer_reset_with_new_interval(&interval, TEST_INTERVAL_S * CLOCK_SECOND);
    if(simMoteID == TEST_SOURCE) {
      etimer_set(&jitter, random_rand() % JITTER);
      PROCESS_WAIT_UNTIL(etimer_expired(&jitter));
      send_packet(number);
    }
    PROCESS_WAIT_UNTIL(etimer_expired(&interval));
  }
  print_radio_time();

  /* A process that ends loses its sockets, and late packets still count. */
  PROCESS_WAIT_UNTIL(0);
  PROCESS_END();
}
