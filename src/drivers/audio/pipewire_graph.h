/* A connection to the PipeWire server, and what it has told of its devices, ports and links.
 * A thread of its own keeps that up to date. */
#pragma once

#include <stdint.h>

#include "drivers/audio/audio.h"

/* Octone's own nodes have names that begin so. */
#define GRAPH_OWN_NAME "octone"

typedef enum {
    OBJECT_NONE,
    OBJECT_SINK,
    OBJECT_SOURCE,
    OBJECT_OWN_NODE,
    OBJECT_AUDIO_PORT, /* of a sink or source */
    OBJECT_MIDI_INPUT, /* Octone's */
    OBJECT_MIDI_OUTPUT,
    OBJECT_LINK, /* to or from one of Octone's nodes */
} ObjectKind;

typedef struct {
    ObjectKind kind;
    uint32_t id;
    uint32_t serial;              /* of a port: its id in PipeWire's JACK library */
    uint32_t node;                /* that a port belongs to, or that a link comes from */
    uint32_t target;              /* the node that a link goes to */
    char name[DEVICE_NAME_SIZE];  /* for programs */
    char label[DEVICE_NAME_SIZE]; /* for people, and printable */
    bool is_physical;
    bool is_handled;  /* for the user of the graph to set */
    unsigned unlinks; /* links into a node that have been removed */
} GraphObject;

typedef enum {
    GRAPH_WATCH, /* quick, and without effect on this process */
    GRAPH_PLAY,  /* with the user's configuration, and a real-time thread for streams */
} GraphUse;

typedef struct Graph Graph;

/* Returns once all is known, or NULL if no server answers. */
Graph *graph_new(GraphUse use);
/* Accepts NULL. Its streams must have been destroyed. */
void graph_free(Graph *graph);

/* A lost server stays lost: make a new graph. */
bool graph_is_lost(const Graph *graph);
/* The thread that calls the streams of a GRAPH_PLAY. */
pthread_t graph_audio_thread(Graph *graph);

void graph_lock(Graph *graph);
void graph_unlock(Graph *graph);

/* ---- With the lock held, as for any call to PipeWire outside the audio callback. ---- */

struct pw_core *graph_core(Graph *graph);
/* Properties for a new node, which takes them over. All of this process's nodes share a clock. */
struct pw_properties *graph_node_properties(const char *name, const char *description);

/* The first object of a kind after `after`, which is NULL at the start. NULL at the end. */
GraphObject *graph_next(Graph *graph, ObjectKind kind, GraphObject *after);
GraphObject *graph_find(Graph *graph, uint32_t id);
/* The sink or source that has `wish` in its name or label; with no wish, the default or else any.
 * NULL if there is none. */
GraphObject *graph_find_device(Graph *graph, const char *wish, bool sink);
bool graph_is_default(const Graph *graph, const GraphObject *device);

int graph_rate(const Graph *graph);
/* The least quantum that the server's settings allow, in frames at `rate`. */
int graph_least_quantum(const Graph *graph, int rate);
