/* Octone's client on ALSA's sequencer. Other programs send to its port midi_in. A private port
 * shows what PortMidi cannot: ports that come and go, floods, and whatever is played while PortMidi
 * restarts. One thread uses it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MIDI_MAX_PORTS = 256, MIDI_NAME_SIZE = 64 };

typedef struct {
    int address;
    char name[MIDI_NAME_SIZE];          /* as PortMidi has it */
    char full_name[2 * MIDI_NAME_SIZE]; /* with its device's, and printable */
    bool sends, receives;
    bool is_through;
    bool is_private; /* or our own */
} MidiPort;

typedef struct {
    enum {
        SEQUENCER_TRAFFIC,
        SEQUENCER_SENSING,
        SEQUENCER_ARRIVAL,
        SEQUENCER_DEPARTURE,
        SEQUENCER_CONNECTION,    /* to midi_in */
        SEQUENCER_DISCONNECTION, /* from midi_in */
        SEQUENCER_OVERFLOW
    } kind;
    int address;
    bool is_direct;       /* sent to midi_in, rather than overheard */
    const uint8_t *bytes; /* of traffic, as on a MIDI cable; valid until the next event */
    size_t size;
} SequencerEvent;

typedef struct Sequencer Sequencer;

/* NULL if there is no sequencer. */
Sequencer *sequencer_new(bool has_midi_in);
void sequencer_free(Sequencer *sequencer);

/* In PortMidi's order. Returns how many. */
int sequencer_list(Sequencer *sequencer, MidiPort ports[MIDI_MAX_PORTS]);
/* Fails while another program has the port to itself. */
bool sequencer_listen(Sequencer *sequencer, int address);

void sequencer_wait(Sequencer *sequencer, int milliseconds);
bool sequencer_next(Sequencer *sequencer, SequencerEvent *observed);
