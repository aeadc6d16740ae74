/* A port of our own on ALSA's sequencer. It shows what PortMidi cannot: ports that come and go,
 * floods, and whatever is played while PortMidi restarts. One thread uses it. */
#pragma once

#include <stdbool.h>

#include "midi/message.h"

enum { MIDI_MAX_PORTS = 256, MIDI_NAME_SIZE = 64 };

typedef struct {
    int address;
    char name[MIDI_NAME_SIZE];          /* as PortMidi has it */
    char full_name[2 * MIDI_NAME_SIZE]; /* with its device's, and printable */
    bool sends, receives;
    bool is_through, is_private;
} MidiPort;

typedef struct {
    enum {
        SEQUENCER_TRAFFIC,
        SEQUENCER_SENSING,
        SEQUENCER_ARRIVAL,
        SEQUENCER_DEPARTURE,
        SEQUENCER_OVERFLOW
    } kind;
    int address;
    int count;
    MidiMessage messages[4]; /* of traffic */
} SequencerEvent;

typedef struct Sequencer Sequencer;

/* NULL if there is no sequencer. */
Sequencer *sequencer_new(void);
void sequencer_free(Sequencer *sequencer);

/* In PortMidi's order. Returns how many. */
int sequencer_list(Sequencer *sequencer, MidiPort ports[MIDI_MAX_PORTS]);
/* Fails while another program has the port to itself. */
bool sequencer_listen(Sequencer *sequencer, int address);

void sequencer_wait(Sequencer *sequencer, int milliseconds);
bool sequencer_next(Sequencer *sequencer, SequencerEvent *observed);
