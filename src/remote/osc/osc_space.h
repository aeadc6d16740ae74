/* The OSC address space: what each message does, and what subscribers are told. It knows no
 * socket or thread; one thread uses it. */
#pragma once

#include "remote/listener.h"
#include "remote/osc/osc_packet.h"

enum { OSC_MAX_SUBSCRIBERS = 8 };

typedef struct OscSpace OscSpace;
typedef void OscSender(void *context, const Address *to, const void *bytes, size_t size);

/* NULL for lack of memory. */
OscSpace *osc_space_new(Remote *remote, OscSender *send, void *context);
void osc_space_free(OscSpace *space);

/* Obeys a packet, or keeps its messages until their time. Times are in seconds since 1970.
 * Faults are answered with /octone/error. */
void osc_space_receive(OscSpace *space, const void *bytes, size_t size, const Address *from,
                       double now);

/* Obeys what has come due and tells subscribers what has changed. Returns the seconds until it
 * wants to be called again, which may be infinite. */
double osc_space_advance(OscSpace *space, double now);
