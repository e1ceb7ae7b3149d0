/*
 * Writes serial records, one character at a time, with no buffer and no printf:
 *
 *   SC1 <kind> <address> <fingerprint> <field>...*<checksum>\n
 *
 * The checksum is CRC-16/CCITT-FALSE over everything before the star.
 */
#ifndef SLOTCAST_RECORD_H
#define SLOTCAST_RECORD_H

#include <stdint.h>

/* No record of the measurement is longer, newline included. Most are under 110. */
#define SLOTCAST_RECORD_MAX_LENGTH 250

typedef void (*slotcast_put_fn)(void *context, char character);

struct slotcast_record {
  slotcast_put_fn put;
  void *context;
  uint16_t checksum;
};

void slotcast_record_begin(struct slotcast_record *record, slotcast_put_fn put, void *context,
                           char kind, uint16_t address, uint32_t fingerprint);
void slotcast_record_number(struct slotcast_record *record, uint32_t number);
/* `word` holds no space and no star. */
void slotcast_record_word(struct slotcast_record *record, const char *word);
/* Hexadecimal, or a dash where there are no bytes. */
void slotcast_record_bytes(struct slotcast_record *record, const uint8_t *bytes, uint8_t length);
void slotcast_record_end(struct slotcast_record *record);

#endif /* SLOTCAST_RECORD_H */
