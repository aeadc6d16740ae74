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

/* Starts zeroed. */
typedef struct {
    _Atomic(jack_port_t *) ports[JACK_SENDERS];
    atomic_int leaving[JACK_SENDERS]; /* cycles until its notes are released, or 0 */
    MidiParser parsers[JACK_SENDERS];
} JackSenders;

/* JACK's notification thread. */
void senders_note_connection(JackSenders *senders, jack_port_t *port, bool connected);

/* Audio callback: gives the process this cycle's events. */
void senders_play(JackSenders *senders, jack_port_t *input, jack_nframes_t frames,
                  Process *process);
