/* What the PipeWire back end's output and input streams have in common. */
#pragma once

#include <pipewire/pipewire.h>

#include "drivers/audio/pipewire_graph.h"

typedef struct {
    bool is_output;
    int rate;
    int channels;              /* 1, 2, or 0 for as many as the device has */
    bool is_linked;            /* by the session manager, rather than left to the user */
    const GraphObject *device; /* to stay on; NULL follows the default device */
    const struct pw_stream_events *events;
    void *context;
} StreamSetup;

/* Starts zeroed. The calls need the graph's lock. */
typedef struct {
    struct pw_stream *stream;
    struct spa_hook listener;
} Stream;

/* Opens a stream with a buffer of floats for each channel. It takes the properties over, and
 * accepts NULL for them. Close it even after a failure. */
bool stream_open(Stream *stream, Graph *graph, struct pw_properties *properties,
                 const StreamSetup *setup);
/* No callback runs after it. */
void stream_close(Stream *stream);
bool stream_has_failed(const Stream *stream);
/* One of its links, or NULL. */
const GraphObject *stream_find_link(const Stream *stream, Graph *graph);
