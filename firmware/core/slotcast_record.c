#include "slotcast_record.h"

/* The polynomial's eight steps at once: a record has to fit between two slots. */
static void
add_character(struct slotcast_record *record, char character)
{
  unsigned top = (uint8_t)(record->checksum >> 8 ^ (uint8_t)character);

  top ^= top >> 4;
  record->checksum = (uint16_t)(((unsigned)record->checksum ^ top << 4) << 8 ^ top << 5 ^ top);
  record->put(record->context, character);
}

static void
add_text(struct slotcast_record *record, const char *text)
{
  while(*text != '\0') {
    add_character(record, *text++);
  }
}

static void
add_hex(struct slotcast_record *record, uint32_t value, uint8_t digits)
{
  while(digits-- > 0) {
    uint8_t digit = (uint8_t)(value >> 4 * digits & 0xfu);
    add_character(record, (char)(digit < 10 ? '0' + digit : 'a' + digit - 10));
  }
}

void
slotcast_record_begin(struct slotcast_record *record, slotcast_put_fn put, void *context,
                      char kind, uint16_t address, uint32_t fingerprint)
{
  record->put = put;
  record->context = context;
  record->checksum = 0xffffu;
  add_text(record, "SC1 ");
  add_character(record, kind);
  slotcast_record_number(record, address);
  add_character(record, ' ');
  add_hex(record, fingerprint, 8);
}

/* By subtraction: small processors take hundreds of cycles to divide. */
void
slotcast_record_number(struct slotcast_record *record, uint32_t number)
{
  uint32_t powers[10];
  uint8_t count = 1;

  for(powers[0] = 1; count < 10 && (powers[count] = powers[count - 1] * 10u) <= number; count++) {
  }
  add_character(record, ' ');
  while(count-- > 0) {
    char digit = '0';

    for(; number >= powers[count]; number -= powers[count]) {
      digit++;
    }
    add_character(record, digit);
  }
}

void
slotcast_record_word(struct slotcast_record *record, const char *word)
{
  add_character(record, ' ');
  add_text(record, word);
}

void
slotcast_record_bytes(struct slotcast_record *record, const uint8_t *bytes, uint8_t length)
{
  slotcast_record_word(record, length > 0 ? "" : "-");
  while(length-- > 0) {
    add_hex(record, *bytes++, 2);
  }
}

void
slotcast_record_end(struct slotcast_record *record)
{
  uint16_t checksum = record->checksum;

  add_character(record, '*');
  add_hex(record, checksum, 4);
  add_character(record, '\n');
}
