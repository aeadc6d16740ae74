/* Musical time, for whatever locks to a tempo. It comes from the first of these that there is: a
 * host or song that is playing, MIDI clock, a host that is stopped, and the parameter `tempo`.
 * Everything here is safe in the audio callback. */
#pragma once

#include <stdbool.h>

#include "midi/message.h"

#define LEAST_TEMPO 5.0 /* beats a minute */
#define MOST_TEMPO 1000.0

typedef struct {
    double bpm; /* from LEAST_TEMPO to MOST_TEMPO; a beat is a quarter note */
    /* Since the start of the song. It goes on at `bpm` while the source is stopped, so that nothing
     * locked to it freezes. It jumps, either way, when the source starts or moves. */
    double beats;
    bool running; /* a host, song or MIDI clock is playing */
} MusicalTime;

/* Fits a line to the times of MIDI clock's ticks, which arrive with milliseconds of jitter. */
typedef struct {
    int sender;
    int ticks;         /* that the fit remembers; 0 while there is no clock */
    double last, span; /* seconds: the fitted time of the last tick, and from one to the next */
    double bpm;
    double beats;      /* at the last tick */
    double song_beats; /* where a Continue goes on from */
    enum { CLOCK_STOPPED, CLOCK_STARTING, CLOCK_RUNNING } state;
} MidiClock;

/* Starts zeroed. Its times are in seconds, on any clock that does not go back. */
typedef struct {
    MidiClock clock;
    bool has_host;
    MusicalTime host, last; /* as given at `host_time`, and as read at `last_time` */
    double host_time, last_time;
} Transport;

/* NULL says that the host has no tempo any more. */
void transport_set_host(Transport *transport, double now, const MusicalTime *time);
/* Takes Clock, Start, Continue, Stop and Song Position. Of several senders, it follows the first.
 */
void transport_take_midi(Transport *transport, double now, int sender, MidiMessage message);
/* `own_bpm` is the tempo when nothing gives one. */
MusicalTime transport_read(Transport *transport, double now, double own_bpm);
