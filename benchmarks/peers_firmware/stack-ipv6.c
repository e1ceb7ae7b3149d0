/* UDP over one of Contiki-NG's multicast engines. The source is the root of RPL. */
#include "stack.h"

#include "contiki.h"
#include "net/ipv6/multicast/uip-mcast6.h"
#include "net/ipv6/simple-udp.h"
#include "net/ipv6/uip-ds6.h"
#include "net/netstack.h"
#include "net/routing/routing.h"

/* 6LoWPAN compresses the ports from 0xf0b0 to 0xf0bf best. */
#define PORT 0xf0b1

static struct simple_udp_connection connection;
static uip_ipaddr_t group;

static void
on_datagram(struct simple_udp_connection *socket, const uip_ipaddr_t *from, uint16_t from_port,
            const uip_ipaddr_t *to, uint16_t to_port, const uint8_t *payload, uint16_t length)
{
  test_received(payload, length);
}

void
stack_start(uint8_t is_source, uint8_t is_destination)
{
#if UIP_MCAST6_ENGINE == UIP_MCAST6_ENGINE_MPL
  /* ALL_MPL_FORWARDERS, which every node joins by itself. */
  uip_ip6addr(&group, 0xff03, 0, 0, 0, 0, 0, 0, 0xfc);
#else
  uip_ip6addr(&group, 0xff1e, 0, 0, 0, 0, 0, 0, 1);
  if(is_destination) {
    uip_ds6_maddr_add(&group);
  }
#endif
  simple_udp_register(&connection, PORT, NULL, PORT, on_datagram);
  if(is_source) {
    NETSTACK_ROUTING.root_start();
  }
  NETSTACK_MAC.on();
}

void
stack_send(const uint8_t *payload)
{
  simple_udp_sendto(&connection, payload, TEST_PAYLOAD, &group);
}
