/* An application that prints what it sends and gets, and when its periods begin. One node stores its history. */
#include <stdio.h>
#include <string.h>
#include <sys/random.h>

#include "contiki.h"
#include "slotcast_board.h"
#include "slotcast_security.h"
#include "slotcast_tsch.h"

#define STORING_NODE 4
#define HISTORY_FILE "history"
#define PERIODS_A_LINE 10

PROCESS(member_process, "member");
AUTOSTART_PROCESSES(&member_process);

static struct slotcast node;

static void
keep_history(int is_saving)
{
#if LLSEC802154_ENABLED
  struct slotcast_history history;
  FILE *file = node.row.address == STORING_NODE ? fopen(HISTORY_FILE, is_saving ? "wb" : "rb") : NULL;

  if(file == NULL) {
    return;
  }
  if(is_saving) {
    slotcast_security_save(&history);
    fwrite(&history, sizeof history, 1, file);
  } else if(fread(&history, sizeof history, 1, file) == 1) {
    slotcast_security_restore(&history);
  }
  fclose(file);
#endif
}

static void
on_delivery(void *context, uint16_t sequence, const uint8_t *payload, uint8_t length)
{
  keep_history(1);
  printf("got ");
  while(length-- > 0) {
    printf("%02x", *payload++);
  }
  putchar('\n');
}

static void
begin_period(uint32_t period)
{
  slotcast_begin_period(&node, period);
  if(period % PERIODS_A_LINE == 0) {
    printf("period %lu\n", (unsigned long)period);
  }
}

static void
between_slots(void)
{
}

/* Random, so that no two packets are alike, even across a reboot. */
static void
send_packet(void)
{
  uint8_t payload[8];
  unsigned index;

  if(getentropy(payload, sizeof payload) == 0 && slotcast_send(&node, payload, sizeof payload) == SLOTCAST_OK) {
    printf("sent ");
    for(index = 0; index < sizeof payload; index++) {
      printf("%02x", payload[index]);
    }
    putchar('\n');
  }
}

/* What does not fit a frame must be refused at the call. Nothing is copied, since the node seems busy. */
static void
print_longest_payload(void)
{
  size_t length = 0;

  node.is_queued = 1;
  while(slotcast_send(&node, NULL, length + 1) == SLOTCAST_BUSY) {
    length++;
  }
  node.is_queued = 0;
  printf("longest %u\n", (unsigned)length);
}

PROCESS_THREAD(member_process, ev, data)
{
  static const struct slotcast_tsch_hooks hooks = { begin_period, between_slots };
  static struct etimer timer;

  PROCESS_BEGIN();
  slotcast_init(&node, &slotcast_generated_plan, slotcast_board_address(), on_delivery, NULL);
  keep_history(0);
  slotcast_tsch_start(&node, &hooks);
  if(node.row.role & SLOTCAST_ROLE_SOURCE) {
    print_longest_payload();
    for(etimer_set(&timer, 7 * CLOCK_SECOND); ; etimer_set(&timer, 2 * CLOCK_SECOND)) {
      PROCESS_WAIT_EVENT_UNTIL(etimer_expired(&timer));
      send_packet();
    }
  }
  PROCESS_END();
}
