#include "remote/osc/osc.h"

#include <linux/sock_diag.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "remote/osc/osc_space.h"

enum { RECEIVE_BUFFER = 4 << 20, PACKETS_A_TURN = 256 };

#define THROTTLED_WAIT_SECONDS 0.005 /* while senders are over their rate, and packets wait */
#define LONGEST_WAIT_SECONDS 1       /* in case the clock of the time tags is set */

struct Osc {
    Listener listener;
    char address[96];
    Remote remote;
    OscSpace *space;
    unsigned dropped; /* by the kernel, for want of room */
    int stop;         /* an eventfd */
    pthread_t thread;
    char packet[OSC_MAX_PACKET];
};

static void send_packet(void *context, const Address *to, const void *bytes, size_t size)
{
    Osc *osc = context;
    Address target = *to;
    if (address_is_loopback(to) && ntohs(*address_port(&target)) == osc->listener.port)
        return; /* an answer to our own port would come back as a command */
    sendto(osc->listener.socket, bytes, size, 0, &to->any, sizeof *to);
}

/* A lost packet may have ended a note. Call it once the packets from before the loss are read. */
static void release_after_loss(Osc *osc)
{
    unsigned counters[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof counters;
    if (getsockopt(osc->listener.socket, SOL_SOCKET, SO_MEMINFO, counters, &size) != 0 ||
        counters[SK_MEMINFO_DROPS] == osc->dropped)
        return;
    if (!osc->dropped)
        log_warning("OSC came too fast and some was lost, so its notes were released; send less");
    osc->dropped = counters[SK_MEMINFO_DROPS];
    runtime_release(osc->remote.runtime, osc->remote.source);
}

static void receive_packets(Osc *osc)
{
    for (int i = 0; i < PACKETS_A_TURN && !remote_must_wait(&osc->remote); i++) {
        Address from = {0};
        socklen_t length = sizeof from;
        ssize_t size =
            recvfrom(osc->listener.socket, osc->packet, sizeof osc->packet, 0, &from.any, &length);
        if (size < 0) {
            release_after_loss(osc);
            return;
        }
        osc_space_receive(osc->space, osc->packet, (size_t)size, &from, clock_read(CLOCK_REALTIME));
    }
}

static void *serve(void *argument)
{
    Osc *osc = argument;
    struct pollfd watched[] = {{osc->stop, POLLIN, 0}, {osc->listener.socket, POLLIN, 0}};
    while (!watched[0].revents) {
        receive_packets(osc);
        double seconds = osc_space_advance(osc->space, clock_read(CLOCK_REALTIME));
        bool paused = remote_must_wait(&osc->remote);
        poll(
            watched, paused ? 1 : 2,
            (int)ceil(1000 * MIN(seconds, paused ? THROTTLED_WAIT_SECONDS : LONGEST_WAIT_SECONDS)));
    }
    return NULL;
}

static void destroy(Osc *osc)
{
    osc_space_free(osc->space);
    close(osc->listener.socket);
    if (osc->stop >= 0)
        close(osc->stop);
    free(osc);
}

Osc *osc_start(Runtime *runtime, const char *listen, int port, Error *error)
{
    Listener listener;
    if (!listener_open(&listener, SOCK_DGRAM, listen, port, "--osc", error))
        return NULL;
    int size = RECEIVE_BUFFER; /* the kernel grants up to net.core.rmem_max */
    setsockopt(listener.socket, SOL_SOCKET, SO_RCVBUF, &size, sizeof size);

    Osc *osc = TRY_NEW(Osc, 1);
    OscSpace *space = osc ? osc_space_new(&osc->remote, send_packet, osc) : NULL;
    if (!space) {
        close(listener.socket);
        free(osc);
        error_set_memory(error, "OSC");
        return NULL;
    }
    osc->listener = listener;
    snprintf(osc->address, sizeof osc->address, "osc.udp://%s:%d/", listener.host, listener.port);
    osc->remote = (Remote){.runtime = runtime, .source = SOURCE_OSC};
    osc->space = space;
    osc->stop = eventfd(0, EFD_CLOEXEC);
    if (osc->stop >= 0 && pthread_create(&osc->thread, NULL, serve, osc) == 0)
        return osc;
    destroy(osc);
    error_set(error, false, "OSC cannot start; raise the limits on open files and threads");
    return NULL;
}

const char *osc_address(const Osc *osc)
{
    return osc->address;
}

void osc_stop(Osc *osc)
{
    if (!osc)
        return;
    eventfd_write(osc->stop, 1);
    pthread_join(osc->thread, NULL);
    runtime_release(osc->remote.runtime, osc->remote.source);
    destroy(osc);
}
