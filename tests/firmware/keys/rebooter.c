/* A source whose noise is stuck. It prints the address in its first nonces, and reboots. */
#include <stdio.h>

#include "contiki.h"
#include "dev/watchdog.h"
#include "net/linkaddr.h"
#include "slotcast_tsch.h"

PROCESS(rebooter_process, "rebooter");
AUTOSTART_PROCESSES(&rebooter_process);

uint8_t
no_noise(void)
{
  return 0;
}

PROCESS_THREAD(rebooter_process, ev, data)
{
  static struct slotcast node;
  static struct etimer timer;
  unsigned index;

  PROCESS_BEGIN();
  slotcast_init(&node, &slotcast_generated_plan, 1, NULL, NULL);
  slotcast_tsch_start(&node, NULL);
  etimer_set(&timer, CLOCK_SECOND / 8);
  PROCESS_WAIT_EVENT_UNTIL(etimer_expired(&timer));
  printf("nonce ");
  for(index = 0; index < LINKADDR_SIZE; index++) {
    printf("%02x", linkaddr_node_addr.u8[index]);
  }
  printf("\n");
  etimer_reset(&timer);
  PROCESS_WAIT_EVENT_UNTIL(etimer_expired(&timer));
  watchdog_reboot();
  PROCESS_END();
}
