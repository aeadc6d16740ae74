/* OSC packets in and out. liblo reads and writes the messages; the socket is ours, because
 * liblo's servers cannot be kept to loopback. */
#pragma once

#include <stddef.h>

#include "remote/remote.h"

enum { OSC_MAX_PACKET = 65535, OSC_MAX_ARGUMENTS = 8, OSC_MAX_DEPTH = 8, OSC_MAX_REPLY = 1024 };

typedef struct {
    const char *address;
    int count;
    Argument arguments[OSC_MAX_ARGUMENTS]; /* ARGUMENT_NONE past `count` */
} OscMessage;

/* `time` is the enclosing bundle's, in seconds since 1970, or 0 for at once. */
typedef void OscVisitor(void *context, const void *bytes, size_t size, double time);

/* Visits each message of a packet in order, or none if its bundles are malformed. */
bool osc_packet_walk(const void *bytes, size_t size, OscVisitor *visit, void *context,
                     Error *error);

typedef bool OscHandler(void *context, const OscMessage *message, Error *error);

/* Reads one message and hands it over. Its text lasts until the handler returns. */
bool osc_message_read(const void *bytes, size_t size, OscHandler *handle, void *context,
                      Error *error);

/* Writes numbers as floats. Returns the size, or 0 if it does not fit. */
size_t osc_message_write(const OscMessage *message, char bytes[OSC_MAX_REPLY]);
