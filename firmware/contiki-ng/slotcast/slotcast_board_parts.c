#include "slotcast_board_parts.h"

#include "contiki.h"

#if SLOTCAST_CONF_LOW_POWER && CONTIKI_TARGET_SKY

#include "dev/spi-legacy.h"

#define FLASH_DEEP_POWER_DOWN 0xb9

/* xmem_init() wakes the flash at the next boot. */
void
slotcast_board_power_down_parts(void)
{
  SPI_FLASH_ENABLE();
  SPI_WRITE(FLASH_DEEP_POWER_DOWN);
  SPI_FLASH_DISABLE();
}

#elif SLOTCAST_CONF_LOW_POWER && CONTIKI_TARGET_Z1

#include "dev/adxl345.h"
#include "dev/i2cmaster.h"

/* Only the accelerometer. The Z1's xmem_init() does not wake a sleeping flash, and the next boot would wait for it. */
void
slotcast_board_power_down_parts(void)
{
  static uint8_t standby[] = { ADXL345_POWER_CTL, 0 };

  i2c_transmitinit(ADXL345_ADDR);
  RTIMER_BUSYWAIT_UNTIL(!i2c_busy(), RTIMER_SECOND / 100);
  i2c_transmit_n(sizeof standby, standby);
  RTIMER_BUSYWAIT_UNTIL(!i2c_busy(), RTIMER_SECOND / 100);
}

#elif SLOTCAST_CONF_LOW_POWER && CONTIKI_TARGET_ZOUL && !ZOUL_CONF_USE_CC1200_RADIO

#include "cc1200-arch.h"
#include "cc1200-const.h"

/* The sub-GHz radio idles from power-on, at 1.5 mA. */
void
slotcast_board_power_down_parts(void)
{
  cc1200_arch_init();
  cc1200_arch_spi_select();
  cc1200_arch_spi_rw_byte(CC1200_SPWD);
  cc1200_arch_spi_deselect();
}

#elif SLOTCAST_CONF_LOW_POWER && CONTIKI_BOARD_OPENMOTE_B

#include "dev/gpio.h"

static void
drive_low(uint32_t port, uint8_t pin)
{
  GPIO_SOFTWARE_CONTROL(port, GPIO_PIN_MASK(pin));
  GPIO_SET_OUTPUT(port, GPIO_PIN_MASK(pin));
  GPIO_CLR_PIN(port, GPIO_PIN_MASK(pin));
}

/* The supply switch and the reset line of the second radio, an AT86RF215. Contiki-NG drives neither. */
void
slotcast_board_power_down_parts(void)
{
  drive_low(GPIO_C_BASE, 0);
  drive_low(GPIO_D_BASE, 1);
}

#elif SLOTCAST_CONF_LOW_POWER && CONTIKI_TARGET_NRF52840

#include "nrf.h"

/* The converter in place of the linear regulator halves the radio's current. The DK and the dongle have its coil. */
void
slotcast_board_power_down_parts(void)
{
  NRF_POWER->DCDCEN = 1;
}

#else

void
slotcast_board_power_down_parts(void)
{
}

#endif
