#include "slotcast_security.h"

#include <string.h>

#include "slotcast_entropy.h"
#include "slotcast_service.h"
#include "sys/critical.h"

#if LLSEC802154_ENABLED

#if !defined TSCH_SECURITY_CONF_K1 || !defined TSCH_SECURITY_CONF_K2
#error "Contiki-NG's default keys are public: generate the project with --key FILE"
#endif
#if TSCH_SECURITY_KEY_SEC_LEVEL_EB != 1 || TSCH_SECURITY_KEY_SEC_LEVEL_OTHER != 5 || LLSEC802154_USES_FRAME_COUNTER
#error "The plan is timed for TSCH's usual security levels, and no frame counter"
#endif

/* TSCH looks for information elements from here on, even in ciphertext. So a data frame ends their list here. */
#define ELEMENTS_AT (SLOTCAST_FRAME_SECURITY_AT + 2)

#define MOST_PAYLOAD \
  (SLOTCAST_LONGEST_FRAME - SLOTCAST_FRAME_SECURITY_AT - SLOTCAST_SECURITY_HEADER_LENGTH - SLOTCAST_HEADER_LENGTH - \
   SLOTCAST_MIC_LENGTH)

/* The address begins with the node's own two bytes. Its last two bits mark it as local, and as no group's. */
#define RANDOM_AT (SLOTCAST_FRAME_SENDER_AT + 2)
#define RANDOM_LENGTH (LINKADDR_SIZE - 2)
#define ADDRESS_KIND 0x03u
#define LOCALLY_ADMINISTERED 0x02u

static struct security {
  union {
    uint8_t block[16];
    struct {
      uint32_t session[SLOTCAST_SESSION_LENGTH / 4]; /* a node that is not the source takes a beacon's */
      uint32_t address[2];
    } as;
  } drawn;
  struct slotcast_history history;
} security;

static struct slotcast_history_entry *const entries = security.history.entries;

void
slotcast_security_start(struct slotcast *node)
{
  uint8_t *first = &security.drawn.block[SLOTCAST_SESSION_LENGTH + RANDOM_LENGTH - 1];

  node->max_payload = MIN(SLOTCAST_MAX_PAYLOAD, MOST_PAYLOAD);
  slotcast_entropy_draw(security.drawn.block);
  *first = (uint8_t)((*first & ~ADDRESS_KIND) | LOCALLY_ADMINISTERED);
}

/* ---- Sessions that the node has left, the latest first ---- */

/* The session's entry, or else the oldest. */
static struct slotcast_history_entry *
find_session(void)
{
  struct slotcast_history_entry *entry = entries;

  while(entry->session != security.drawn.as.session[0] && entry < &entries[SLOTCAST_REMEMBERED_SESSIONS - 1]) {
    entry++;
  }
  return entry;
}

static uint8_t
is_past(const struct tsch_asn_t *asn)
{
  const struct slotcast_history_entry *entry = find_session();

  return entry->session == security.drawn.as.session[0] &&
         ((uint64_t)asn->ms1b << 32 | asn->ls4b) < ((uint64_t)entry->until.ms1b << 32 | entry->until.ls4b);
}

void
slotcast_security_leave(void)
{
  memmove(entries + 1, entries, (size_t)((uint8_t *)find_session() - (uint8_t *)entries));
  entries->session = security.drawn.as.session[0];
  entries->until = tsch_current_asn;
  security.drawn.as.address[0]++;
}

/* A reboot is one way of leaving, so this is the history as it would be if the node left now. */
void
slotcast_security_save(struct slotcast_history *history)
{
  int_master_status_t status = critical_enter();
  const struct security before = security;

  if(tsch_is_associated) {
    slotcast_security_leave();
    /* Retransmissions of the packet may follow. */
    TSCH_ASN_INC(entries->until, (uint32_t)SLOTCAST_PLAN_CYCLE_PERIODS * SLOTCAST_SERVICE_PERIOD_SLOTS);
  }
  *history = security.history;
  security = before;
  critical_exit(status);
}

void
slotcast_security_restore(const struct slotcast_history *history)
{
  security.history = *history;
}

/* ---- Frames ---- */

static void
make_nonce_address(linkaddr_t *address, const uint8_t *frame)
{
  unsigned index;

  for(index = 0; index < LINKADDR_SIZE; index++) {
    address->u8[index] = frame[SLOTCAST_FRAME_SECURITY_AT - 1 - index] ^ security.drawn.block[index];
  }
}

static uint8_t
is_beacon(const uint8_t *frame)
{
  return (frame[0] & 7) == FRAME802154_BEACONFRAME;
}

/* Nothing in a beacon is encrypted, so all of it counts as header. That keeps TSCH's parser off a stranger's bytes. */
void
slotcast_security_seal(struct slotcast_radio_frame *frame)
{
  uint8_t *bytes = frame->bytes;
  int length = frame->length, header_length = ELEMENTS_AT;

  if(is_beacon(bytes)) {
    header_length = length;
    memcpy(bytes + length - SLOTCAST_SESSION_LENGTH, security.drawn.as.session, SLOTCAST_SESSION_LENGTH);
  }
  memcpy(bytes + RANDOM_AT, security.drawn.as.address, RANDOM_LENGTH);
  make_nonce_address(&linkaddr_node_addr, bytes);
  if(tsch_security_secure_frame(bytes, bytes, header_length, length - header_length, &tsch_current_asn) > 0) {
    frame->length = (uint8_t)(length + SLOTCAST_MIC_LENGTH);
  } else {
    frame->length = 0; /* It would leave in the clear. */
  }
}

uint8_t
slotcast_security_open(struct slotcast_radio_frame *frame, struct tsch_asn_t *asn)
{
  uint8_t *bytes = frame->bytes;
  int length = frame->length - SLOTCAST_MIC_LENGTH, header_length = is_beacon(bytes) ? length : ELEMENTS_AT;
  frame802154_t parsed;
  linkaddr_t sender;

  if(tsch_is_associated) {
    asn = &tsch_current_asn;
  } else {
    memcpy(security.drawn.as.session, bytes + length - SLOTCAST_SESSION_LENGTH, SLOTCAST_SESSION_LENGTH);
    if(is_past(asn)) {
      return 0;
    }
  }
  frame802154_parse(bytes, frame->length, &parsed);
  make_nonce_address(&sender, bytes);
  return (uint8_t)tsch_security_parse_frame(bytes, header_length, length - header_length, &parsed, &sender, asn);
}

#endif /* LLSEC802154_ENABLED */
