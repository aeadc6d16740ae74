/* The PipeWire back end's MIDI ports. They are on a node of their own, since a stream of sound can
 * have no others, so their events wait in queues between its callback and the output's. */
#pragma once

#include <pipewire/pipewire.h>
#include <spa/utils/ringbuffer.h>

#include "drivers/audio/pipewire_graph.h"
#include "midi/parser.h"

enum { MIDI_QUEUE_EVENTS = 4096 };

typedef struct {
    struct spa_ringbuffer indices;
    struct QueuedMidi {
        float place; /* in its cycle, from 0 to 1; the two nodes may run at different rates */
        MidiMessage message;
    } events[MIDI_QUEUE_EVENTS];
} MidiQueue;

/* Starts zeroed. */
typedef struct {
    struct pw_filter *filter;
    struct spa_hook listener;
    void *in_port, *out_port; /* there is no output without a microphone */
    MidiParser parser;
    MidiQueue in, out;
    int frames; /* of the block that is being played */
    unsigned unlinks;
    atomic_bool may_stick; /* a note-off may have been lost */
} PipeWireMidi;

/* ---- With the graph's lock. ---- */

/* Close it even after a failure. */
bool pipewire_midi_open(PipeWireMidi *midi, Graph *graph, bool has_output);
void pipewire_midi_close(PipeWireMidi *midi);
/* Call often: it links the ports that have these names, and notices senders that leave. */
void pipewire_midi_update(PipeWireMidi *midi, Graph *graph, Names names);

/* ---- Audio callback. ---- */

/* Before process_begin: has the follower's notes sent to the output port. */
void pipewire_midi_prepare(PipeWireMidi *midi, Block *block);
/* After it: plays what has arrived. */
void pipewire_midi_play(PipeWireMidi *midi, Process *process);
