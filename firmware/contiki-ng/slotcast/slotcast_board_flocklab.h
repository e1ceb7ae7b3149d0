/* FlockLab's adapter has the dongle's UART on other pins. slotcast_board.mk puts this ahead of Contiki-NG's uart0.c. */
#include "contiki.h"

#undef NRF_UART0_TX_PIN
#undef NRF_UART0_RX_PIN
#define NRF_UART0_TX_PIN (32 + 10) /* P1.10 */
#define NRF_UART0_RX_PIN 24        /* P0.24 */
