# Adds slotcast to a TinyOS application. Include it last, in place of TinyOS's Makefile.include,
# after setting COMPONENT, SLOTCAST_DIR and SLOTCAST_MAX_PAYLOAD.

ifndef TINYOS_ROOT_DIR
$(error Set TINYOS_ROOT_DIR to your tinyos-main checkout)
endif

SLOTCAST_SOURCES = $(wildcard $(SLOTCAST_DIR)/*.c)
SLOTCAST_GOAL = $(or $(filter sim,$(MAKECMDGOALS)),$(filter micaz iris,$(MAKECMDGOALS)))
SLOTCAST_SERIAL ?= plain

# For `sim`, TinyOS puts the folder sim/ before the others.
PFLAGS += -I$(SLOTCAST_DIR) -I$(SLOTCAST_DIR)/$(if $(filter iris,$(SLOTCAST_GOAL)),rf230,cc2420)
CFLAGS += -DSLOTCAST_PLATFORM=\"$(if $(filter sim,$(SLOTCAST_GOAL)),tossim,$(PLATFORM))\"
CFLAGS += -DSLOTCAST_CONF_MAX_PAYLOAD=$(SLOTCAST_MAX_PAYLOAD)
# slotcast's header has 9 bytes, and the timestamp 6.
CFLAGS += -DTOSH_DATA_LENGTH=$(shell expr $(SLOTCAST_MAX_PAYLOAD) + 15)
PFLAGS += -fnesc-include=slotcast_radio_settings

ifeq ($(SLOTCAST_SERIAL),framed)
PFLAGS += -I%T/lib/printf
CFLAGS += -DSLOTCAST_SERIAL_FRAMED -DNEW_PRINTF_SEMANTICS
else ifneq ($(SLOTCAST_SERIAL),plain)
$(error SLOTCAST_SERIAL is plain or framed, not $(SLOTCAST_SERIAL))
endif

# From version 5 on, avr-gcc no longer tells nescc which AVR it is. TinyOS makes up for that on iris only.
ifeq ($(SLOTCAST_GOAL),micaz)
CFLAGS += -D__AVR_ATmega128__
endif

# In microseconds. The RF230 stack always senses the carrier, so a busy channel still delays it a little.
ifeq ($(SLOTCAST_GOAL),iris)
CFLAGS += -DRF230_BACKOFF_MIN=64 -DRF230_BACKOFF_INIT=16 -DRF230_BACKOFF_CONG=320
endif

# The C files are built apart from the nesC program, whose dialect and inlining they do not want.
SLOTCAST_OBJECTS = $(SLOTCAST_SOURCES:$(SLOTCAST_DIR)/%.c=$(TOSMAKE_BUILD_DIR)/%.o)
TOSMAKE_PRE_EXE_DEPS += $(SLOTCAST_OBJECTS)
TOSMAKE_ADDITIONAL_INPUTS += $(SLOTCAST_OBJECTS)

ifeq ($(SLOTCAST_GOAL),sim)
override BUILD_DEPS = slotcast_tossim
override OPTFLAGS = -O1
override PYTHON_VERSION = unused
else
LDFLAGS += -Wl,--gc-sections
endif

include $(TINYOS_ROOT_DIR)/Makefile.include

$(TOSMAKE_BUILD_DIR)/%.o: $(SLOTCAST_DIR)/%.c FORCE | build_dir
	$(GCC) -c -std=c99 -Wall -Wextra -ffunction-sections $(OPTFLAGS) $(filter -mmcu=%,$(PFLAGS)) \
	  $(filter -DSLOT%,$(CFLAGS)) -o $@ $<

# TOSSIM's debug channels are compiled out: they would take most of the time.
slotcast_tossim: $(SLOTCAST_OBJECTS) FORCE
	$(NESC) -c -o $(OBJFILE) $(OPTFLAGS) -fno-strict-aliasing -fgnu89-inline -DTOSSIM_NO_DEBUG \
	  -fnesc-include=slotcast_glibc $(NESC_PFLAGS) $(CFLAGS) $(WFLAGS) $(COMPONENT).nc
	$(GCC) -o $(TOSMAKE_BUILD_DIR)/tossim $(OPTFLAGS) -I$(SIMDIR) $(SLOTCAST_DIR)/sim/driver.c $(HASHFILE) \
	  $(OBJFILE) $(SLOTCAST_OBJECTS) -lm
