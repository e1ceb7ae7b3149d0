#include "slotcast_board.h"

#include <stdio.h>
#include <string.h>

#include "contiki.h"
#include "net/linkaddr.h"
#include "sys/node-id.h"

#if CONTIKI_TARGET_COOJA

#include "dev/moteid.h"

uint16_t
slotcast_board_address(void)
{
  return (uint16_t)simMoteID;
}

#else /* CONTIKI_TARGET_COOJA */

#define NOT_PATCHED 0xffffu

struct board {
  uint16_t address;
  uint8_t length;
  uint8_t mac[8];
};

/* The last row only closes the table. */
static const struct board boards[] = { SLOTCAST_TSCH_BOARDS { 0, 0, { 0 } } };

#ifndef SLOTCAST_CONF_NODE_ID
#define SLOTCAST_CONF_NODE_ID NOT_PATCHED
#endif

/* FlockLab writes each target's id to the symbol of this name. */
volatile uint16_t FLOCKLAB_NODE_ID = SLOTCAST_CONF_NODE_ID;

uint16_t
slotcast_board_address(void)
{
  const struct board *board;

  if(FLOCKLAB_NODE_ID != NOT_PATCHED) {
    return FLOCKLAB_NODE_ID;
  }
  for(board = boards; board->length > 0; board++) {
    if(board->length <= LINKADDR_SIZE &&
       memcmp(board->mac, linkaddr_node_addr.u8 + LINKADDR_SIZE - board->length, board->length) == 0) {
      return board->address;
    }
  }
  return node_id;
}

#endif /* CONTIKI_TARGET_COOJA */

void
slotcast_board_print_not_in_plan(void)
{
  uint8_t index;

  printf("slotcast: node %u is not in the plan; mac ", slotcast_board_address());
  for(index = 0; index < LINKADDR_SIZE; index++) {
    printf("%02x", linkaddr_node_addr.u8[index]);
  }
  putchar('\n');
}
