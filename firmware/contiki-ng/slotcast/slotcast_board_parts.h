/* The parts of a board that Contiki-NG leaves drawing current. */
#ifndef SLOTCAST_BOARD_PARTS_H
#define SLOTCAST_BOARD_PARTS_H

/* Does nothing without SLOTCAST_CONF_LOW_POWER, since an application may use them. */
void slotcast_board_power_down_parts(void);

#endif /* SLOTCAST_BOARD_PARTS_H */
