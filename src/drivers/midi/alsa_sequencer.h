/* Sees on ALSA's sequencer what PortMidi cannot: ports that come and go, floods, and whatever is
 * played while PortMidi restarts. One thread uses it. */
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
    enum { SEEN_TRAFFIC, SEEN_SENSING, SEEN_ARRIVAL, SEEN_DEPARTURE, SEEN_OVERFLOW } kind;
    int address;
    int count;
    MidiMessage messages[4]; /* of traffic */
} Sighting;

typedef struct MidiWatch MidiWatch;

/* NULL if there is no sequencer. */
MidiWatch *midi_watch_new(void);
void midi_watch_free(MidiWatch *watch);

/* In PortMidi's order. Returns how many. */
int midi_watch_list(MidiWatch *watch, MidiPort ports[MIDI_MAX_PORTS]);
/* Fails while another program has the port to itself. */
bool midi_watch_listen(MidiWatch *watch, int address);

void midi_watch_wait(MidiWatch *watch, int milliseconds);
bool midi_watch_next(MidiWatch *watch, Sighting *sighting);
