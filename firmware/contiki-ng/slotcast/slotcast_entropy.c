/* Contiki-NG's random_rand() will not do: most boards seed it with 16 bits, Sky and Z1 with the same at every boot. */
#include "slotcast_entropy.h"

#include <string.h>

#include "contiki.h"
#include "lib/aes-128.h"
#include "net/mac/llsec802154.h"
#include "net/netstack.h"
#include "slotcast_radio.h"
#include "sys/critical.h"

#if LLSEC802154_ENABLED

/* Enough if ten of them hold one bit. */
#define SAMPLES 1024

/* ---- Noise ---- */

#ifdef SLOTCAST_CONF_NOISE

uint8_t SLOTCAST_CONF_NOISE(void);
#define noise SLOTCAST_CONF_NOISE

#elif CONTIKI_TARGET_ZOUL || CONTIKI_TARGET_OPENMOTE || CONTIKI_TARGET_CC2538DK

#include "dev/rfcore.h"
#include "reg.h"

#define NEEDS_RECEIVER 1
#define noise() REG(RFCORE_XREG_RFRND)

#elif CONTIKI_TARGET_CC26X0_CC13X0

#include "dev/soc-trng.h"

#define noise() soc_trng_rand_synchronous()

#elif CONTIKI_TARGET_NRF52840

#include "nrf.h"

static uint8_t
noise(void)
{
  NRF_RNG->EVENTS_VALRDY = 0;
  NRF_RNG->TASKS_START = 1;
  while(!NRF_RNG->EVENTS_VALRDY) {
  }
  NRF_RNG->TASKS_STOP = 1;
  return (uint8_t)NRF_RNG->VALUE;
}

#elif CONTIKI_TARGET_IOTLAB

#include "periph/rf2xx.h"

#define NEEDS_RECEIVER 1

extern rf2xx_t RF2XX_DEVICE;

/* Two of its bits are the radio's random number. */
static uint8_t
noise(void)
{
  int_master_status_t status = critical_enter();
  uint8_t value = rf2xx_reg_read(RF2XX_DEVICE, RF2XX_REG__PHY_RSSI);

  critical_exit(status);
  return value;
}

#elif CONTIKI_TARGET_SKY || CONTIKI_TARGET_Z1

#define NEEDS_RECEIVER 1

/* The signal strength, and the jitter of the processor's RC oscillator against the crystal. */
static uint8_t
noise(void)
{
  radio_value_t strength = 0;
  rtimer_clock_t start;

  NETSTACK_RADIO.get_value(RADIO_PARAM_RSSI, &strength);
  for(start = RTIMER_NOW(); RTIMER_NOW() == start;) {
    strength += 16;
  }
  return (uint8_t)(strength + start);
}

#elif CONTIKI_TARGET_COOJA

#include <stdlib.h>
#include <sys/random.h>

/* The host's, since Cooja gives a mote the same seed at every boot. */
static uint8_t
noise(void)
{
  uint8_t value;

  if(getentropy(&value, 1) != 0) {
    abort();
  }
  return value;
}

#else
#error "A key needs random numbers: define SLOTCAST_CONF_NOISE as a function that returns a byte of hardware noise"
#endif

/* ---- Boards without a random number generator also count their boots ---- */

#if CONTIKI_TARGET_SKY || CONTIKI_TARGET_Z1
#define COUNTS_BOOTS 1

#include "dev/xmem.h"
#include "net/linkaddr.h"
#include "slotcast_plan.h"

/* In the external flash, behind the node id. Coffee leaves that sector alone, and so does flashing an image. */
#define TALLY_START (NODE_ID_XMEM_OFFSET + 256)
#define TALLY_END (NODE_ID_XMEM_OFFSET + XMEM_ERASE_UNIT_SIZE)

static uint8_t
read_tally(uint32_t at)
{
  uint8_t marks;

  xmem_pread(&marks, 1, at);
  return marks;
}

/* One bit a boot, for half a million boots. Nothing is ever erased, so no power cut can set the count back. */
static uint32_t
count_boot(void)
{
  uint32_t low = TALLY_START, high = TALLY_END - 1;
  uint8_t marks;

  while(low < high) {
    uint32_t middle = (low + high) / 2;

    if(read_tally(middle) == 0xff) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  marks = read_tally(low);
  marks |= marks + 1;
  xmem_pwrite(&marks, 1, low);
  return low << 8 | read_tally(low); /* Reading also waits for the write. */
}

static void
name_this_boot(uint8_t *block)
{
  const uint32_t numbers[] = { count_boot(), SLOTCAST_PLAN_FINGERPRINT };

  memcpy(block, numbers, sizeof numbers);
  memcpy(block + sizeof numbers, &linkaddr_node_addr, LINKADDR_SIZE);
  AES_128.encrypt(block);
}

#endif /* CONTIKI_TARGET_SKY || CONTIKI_TARGET_Z1 */

/* AES only condenses the samples, as a CBC-MAC. The result is sent in the clear, so any key will do. */
void
slotcast_entropy_draw(uint8_t *block)
{
  unsigned count;

  AES_128.set_key(block);
#ifdef COUNTS_BOOTS
  name_this_boot(block);
#endif
#ifdef NEEDS_RECEIVER
  NETSTACK_RADIO.on();
#endif
  for(count = 1; count <= SAMPLES; count++) {
    block[count % AES_128_BLOCK_SIZE] ^= (uint8_t)noise();
    if(count % AES_128_BLOCK_SIZE == 0) {
      AES_128.encrypt(block);
    }
  }
#ifdef NEEDS_RECEIVER
  {
    struct slotcast_radio_frame scratch;

    slotcast_radio_close(&scratch);
  }
#endif
}

#endif /* LLSEC802154_ENABLED */
