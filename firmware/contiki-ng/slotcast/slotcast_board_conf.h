/*
 * Gives slotcast the whole board, as the profiles' currents assume. Include it in project-conf.h.
 * Linker scripts read that too, so this holds nothing but macros.
 */
#ifndef SLOTCAST_BOARD_CONF_H
#define SLOTCAST_BOARD_CONF_H

/* Set it to 0 to keep the parts in slotcast_board_parts.c running, and Contiki-NG's defaults below. */
#ifndef SLOTCAST_CONF_LOW_POWER
#define SLOTCAST_CONF_LOW_POWER 1
#endif

/* Power mode 2 keeps 16 of the 32 KB of RAM. Mode 1, the OpenMote's default, draws 0.6 mA. */
#if SLOTCAST_CONF_LOW_POWER && CONTIKI_TARGET_OPENMOTE && !defined(LPM_CONF_MAX_PM)
#define LPM_CONF_MAX_PM 2
#endif

/* By DMA, the Sky's serial input keeps the processor's fast clock running, and is polled 64 times a second. */
#if SLOTCAST_CONF_LOW_POWER && CONTIKI_TARGET_SKY && !defined(UART1_CONF_RX_WITH_DMA)
#define UART1_CONF_RX_WITH_DMA 0
#endif

/* That check reads all free RAM every 10 s. */
#if SLOTCAST_CONF_LOW_POWER && !defined(STACK_CHECK_CONF_PERIODIC_CHECKS)
#define STACK_CHECK_CONF_PERIODIC_CHECKS 0
#endif

/* IoT-LAB writes an OpenMote-B's image to the start of the flash, where Coffee would be. So Coffee goes behind it. */
#if CONTIKI_BOARD_OPENMOTE_B && !defined(COFFEE_CONF_SIZE) && !defined(COFFEE_CONF_START)
#define FLASH_CONF_FW_ADDR 0x200000
#define FLASH_CONF_FW_SIZE 0x7d000
#define COFFEE_CONF_START (FLASH_CONF_FW_ADDR + FLASH_CONF_FW_SIZE)
#endif

#endif /* SLOTCAST_BOARD_CONF_H */
