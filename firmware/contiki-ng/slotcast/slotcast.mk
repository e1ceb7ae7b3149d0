# Include this before Contiki-NG's Makefile.include.
SLOTCAST_DIR := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
MODULES_REL += $(SLOTCAST_DIR)
MAKE_MAC = MAKE_MAC_TSCH
MAKE_NET = MAKE_NET_NULLNET
include $(SLOTCAST_DIR)/slotcast_board.mk

# The port runs the slots itself. Of TSCH it takes the frames, their security, and the drivers' settings.
MODULES_SOURCES_EXCLUDES += tsch.c $(addprefix tsch-,$(addsuffix .c, \
  adaptive-timesync log queue roots rpl schedule slot-operation stats))

# Built for size even where the platform asks for speed: the radio sets the pace.
SLOTCAST_SOURCES := $(notdir $(wildcard $(SLOTCAST_DIR)/*.c slotcast-*.c))
$(addprefix %/,$(SLOTCAST_SOURCES:.c=.o)): CFLAGS += -Os
