#ifndef PROJECT_CONF_H_
#define PROJECT_CONF_H_

/* The measurement reads the radio's time from Energest. */
#define ENERGEST_CONF_ON 1

/* Your own settings go above this line: slotcast's defaults give way to them. */
#include "slotcast_board_conf.h"
#include "slotcast_tsch_conf.h"

#endif /* PROJECT_CONF_H_ */
