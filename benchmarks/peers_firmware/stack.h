/* What the test application asks of a multicast stack. */
#ifndef STACK_H
#define STACK_H

#include <stdint.h>

/** Joins the network, and on a destination the group. */
void stack_start(uint8_t is_source, uint8_t is_destination);

/** On the source: multicasts TEST_PAYLOAD bytes. */
void stack_send(const uint8_t *payload);

/** The stack calls this with each packet that it delivers. */
void test_received(const uint8_t *payload, uint16_t length);

#endif /* STACK_H */
