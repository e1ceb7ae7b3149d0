/* The active message type that slotcast takes. Set another with -D if your application uses this one. */
#ifndef SLOTCAST_MESSAGES_H
#define SLOTCAST_MESSAGES_H

#ifndef AM_SLOTCAST_DATA
#define AM_SLOTCAST_DATA 0xc5
#endif

#endif
