/* Every sound and MIDI device that is there now. */
#pragma once

#include "drivers/audio/audio.h"
#include "drivers/midi/alsa_sequencer.h"

enum { DEVICE_LIST_MAX_AUDIO = 1024 };

typedef struct {
    int count; /* -1 if the system is not there */
    AudioEntry entries[DEVICE_LIST_MAX_AUDIO];
} AudioList;

typedef struct {
    AudioList pipewire, jack, portaudio;
    bool has_sequencer;
    int midi_count;
    MidiPort midi[MIDI_MAX_PORTS];
} DeviceList;

/* Not while playing. The caller frees it. */
DeviceList *device_list_new(void);
