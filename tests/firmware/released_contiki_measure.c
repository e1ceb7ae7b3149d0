/* The measurement: it counts a run's frames and radio time, and prints the records that slotcast reads. */
#include <stdio.h>

#include "contiki.h"
#include "net/linkaddr.h"
#include "slotcast_board.h"
#include "slotcast_measure.h"
#include "slotcast_tsch.h"
#include "sys/critical.h"
#include "sys/energest.h"

#if !ENERGEST_CONF_ON
#error "The measurement needs ENERGEST_CONF_ON"
#endif

#define ANNOUNCE_INTERVAL (4 * CLOCK_SECOND)

PROCESS(measure_process, "measure");
AUTOSTART_PROCESSES(&measure_process);

static struct slotcast node;
static struct slotcast_measure measure;
static linkaddr_t own_mac;

static void
read_radio_ticks(void *context, uint32_t *sending, uint32_t *listening)
{
  int_master_status_t status = critical_enter();

  (void)context;
  energest_flush();
  *sending = (uint32_t)energest_type_time(ENERGEST_TYPE_TRANSMIT);
  *listening = (uint32_t)energest_type_time(ENERGEST_TYPE_LISTEN);
  critical_exit(status);
}

static void
put(void *context, char character)
{
  (void)context;
  putchar(character);
}

static void
begin_period(uint32_t period)
{
  slotcast_measure_begin_period(&measure, period);
}

static void
between_slots(void)
{
  /* Only one: a record takes about 8 ms at 115200 baud. */
  slotcast_measure_write(&measure);
}

static const struct slotcast_measure_port port = {
  .platform = CONTIKI_TARGET_STRING,
  .mac = own_mac.u8,
  .mac_length = LINKADDR_SIZE,
  .ticks_per_second = ENERGEST_SECOND,
  .read_radio_ticks = read_radio_ticks,
  .put = put,
};

static const struct slotcast_tsch_hooks hooks = {
  .begin_period = begin_period,
  .between_slots = between_slots,
};

PROCESS_THREAD(measure_process, ev, data)
{
  static struct etimer timer;
  static enum slotcast_status status;

  (void)ev;
  (void)data;
  PROCESS_BEGIN();

  own_mac = linkaddr_node_addr;
  status = slotcast_measure_init(&measure, &node, slotcast_board_address(), &port);
  slotcast_tsch_start(&node, &hooks);

  etimer_set(&timer, ANNOUNCE_INTERVAL);
  while(1) {
    if(status == SLOTCAST_NOT_IN_PLAN) {
      slotcast_board_print_not_in_plan();
    }
    if(!slotcast_tsch_has_time()) {
      slotcast_measure_announce(&measure);
      while(slotcast_measure_write(&measure)) {
      }
    }
    PROCESS_WAIT_EVENT_UNTIL(etimer_expired(&timer));
    etimer_reset(&timer);
  }

  PROCESS_END();
}
