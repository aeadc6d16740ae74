/* JACK merges everything that is connected to a MIDI input. This tells the senders apart again, so
 * that one which leaves takes only its own notes with it. */
#pragma once

#include <jack/jack.h>
#include <stdatomic.h>

#include "midi/parser.h"
#include "runtime/process.h"
#include "runtime/sources.h"

/* The first place stands for senders that could not be told apart. */
enum { JACK_SENDERS = SOURCE_PORTMIDI - SOURCE_JACK };

/* More than fit in a port of JACK2 or PipeWire. */
enum { JACK_MOST_EVENTS = 4096, JACK_MOST_BYTES = 32768 };

typedef struct {
    jack_nframes_t time;
    uint16_t start, size; /* in JackSenders.bytes */
    uint8_t sender;
} JackEvent;

/* Starts zeroed. */
typedef struct {
    _Atomic(jack_port_t *) ports[JACK_SENDERS];
    atomic_int leaving[JACK_SENDERS]; /* cycles until its notes are released, or 0 */
    MidiParser parsers[JACK_SENDERS];
    /* This cycle's merged events. PipeWire lends every port the same buffer, so they are copied
     * before a sender's own port is read. */
    int count;
    JackEvent events[JACK_MOST_EVENTS];
    uint8_t bytes[JACK_MOST_BYTES];
} JackSenders;

/* JACK's notification thread. */
void senders_note_connection(JackSenders *senders, jack_port_t *port, bool connected);

/* Audio callback: gives the process this cycle's events. */
void senders_play(JackSenders *senders, jack_port_t *input, jack_nframes_t frames,
                  Process *process);
