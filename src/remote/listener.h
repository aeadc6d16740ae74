/* The listening sockets of the panel and of OSC. */
#pragma once

#include <netinet/in.h>

#include "base/error.h"

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Address;

typedef struct {
    int socket; /* non-blocking */
    int port;
    bool loopback;                   /* no other machine can reach it */
    char host[INET6_ADDRSTRLEN + 2]; /* what to put in a URL to reach it */
} Listener;

/* Opens a SOCK_STREAM or SOCK_DGRAM socket. `host` is an IP address, or NULL for loopback.
 * Port 0 takes a free one. `flag` is the option that the error tells the user to change. */
bool listener_open(Listener *listener, int type, const char *host, int port, const char *flag,
                   Error *error);

/* Reads "localhost", an IPv4 address, or an IPv6 address with or without brackets. */
bool address_parse(const char *host, Address *address);
bool address_is_loopback(const Address *address);
/* Port included. */
bool address_same(const Address *a, const Address *b);

static inline in_port_t *address_port(Address *address)
{
    return address->any.sa_family == AF_INET ? &address->v4.sin_port : &address->v6.sin6_port;
}
