#include "remote/listener.h"

#include <arpa/inet.h>
#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

bool address_parse(const char *host, Address *address)
{
    memset(address, 0, sizeof *address);
    if (strcasecmp(host, "localhost") == 0)
        host = "127.0.0.1";
    if (inet_pton(AF_INET, host, &address->v4.sin_addr) == 1) {
        address->any.sa_family = AF_INET;
        return true;
    }
    char bare[64];
    int length = (int)strlen(host), brackets = host[0] == '[' && host[length - 1] == ']';
    snprintf(bare, sizeof bare, "%.*s", length - 2 * brackets, host + brackets);
    address->any.sa_family = AF_INET6;
    return inet_pton(AF_INET6, bare, &address->v6.sin6_addr) == 1;
}

bool address_is_loopback(const Address *address)
{
    return address->any.sa_family == AF_INET
               ? ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET
               : IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
}

bool address_same(const Address *a, const Address *b)
{
    if (a->any.sa_family != b->any.sa_family)
        return false;
    if (a->any.sa_family == AF_INET)
        return a->v4.sin_port == b->v4.sin_port && a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
    return a->v6.sin6_port == b->v6.sin6_port &&
           IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr);
}

static bool is_wildcard(const Address *address)
{
    return address->any.sa_family == AF_INET ? address->v4.sin_addr.s_addr == htonl(INADDR_ANY)
                                             : IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr);
}

/* The first connected interface's IPv4 address, or loopback while there is none. */
static Address own_address(void)
{
    Address address;
    address_parse("localhost", &address);
    struct ifaddrs *all;
    if (getifaddrs(&all) != 0)
        return address;
    for (const struct ifaddrs *one = all; one; one = one->ifa_next) {
        if (one->ifa_addr && one->ifa_addr->sa_family == AF_INET &&
            (one->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING) {
            memcpy(&address.v4, one->ifa_addr, sizeof address.v4);
            break;
        }
    }
    freeifaddrs(all);
    return address;
}

static void describe(Listener *listener, Address address)
{
    listener->port = ntohs(*address_port(&address));
    listener->loopback = address_is_loopback(&address);
    if (is_wildcard(&address))
        address = own_address();
    char text[INET6_ADDRSTRLEN];
    if (address.any.sa_family == AF_INET)
        inet_ntop(AF_INET, &address.v4.sin_addr, listener->host, sizeof listener->host);
    else
        snprintf(listener->host, sizeof listener->host, "[%s]",
                 inet_ntop(AF_INET6, &address.v6.sin6_addr, text, sizeof text));
}

static bool bind_to(int descriptor, int type, Address *address)
{
    /* A restart must get its TCP port back at once. On UDP this would let two programs share. */
    int reuse = type == SOCK_STREAM;
    socklen_t size = sizeof *address;
    return setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse) == 0 &&
           bind(descriptor, &address->any, size) == 0 &&
           getsockname(descriptor, &address->any, &size) == 0 &&
           (type != SOCK_STREAM || listen(descriptor, SOMAXCONN) == 0);
}

bool listener_open(Listener *listener, int type, const char *host, int port, const char *flag,
                   Error *error)
{
    Address address;
    host = host ? host : "127.0.0.1";
    if (!address_parse(host, &address))
        return fail_usage(
            error, "--listen cannot be '%s'; give an IP address, or 0.0.0.0 for every network",
            host);
    *address_port(&address) = htons((uint16_t)port);
    listener->socket = socket(address.any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener->socket >= 0 && bind_to(listener->socket, type, &address)) {
        describe(listener, address);
        return true;
    }
    int number = errno;
    if (listener->socket >= 0)
        close(listener->socket);
    if (number == EADDRINUSE)
        return fail(error, "port %d is in use; stop the program that has it, or give %s another",
                    port, flag);
    if (number == EACCES)
        return fail(error, "port %d is for root alone; give %s one above 1023", port, flag);
    return fail(error, "cannot listen on %s: %s; give --listen an address of this machine", host,
                strerror(number));
}
