/* Everything that live play is started with. cli/play_options.h fills it. */
#pragma once

#include "drivers/audio/audio.h"
#include "preset/setup.h"

enum { NO_PORT = -1 };

/* It borrows its sound and its text. */
typedef struct {
    const SoundSetup *sound;
    bool sound_is_chosen; /* so the last one must not come back */
    const char *map;      /* the name or file of the controller map, or NULL */
    int system;           /* an AudioSystem */
    AudioSettings audio;
    const char *midi_out, *corpus, *record, *listen; /* each may be NULL */
    const char *scl, *kbm; /* and so may these, the files of the sound's tuning */
    int web, osc;          /* ports, or NO_PORT */
    double seconds;        /* to play for; may be infinite */
    bool learn, demo;
} LiveSettings;

/* Whether going from one to the other can leave these as they are. */
bool live_settings_same_midi(const LiveSettings *a, const LiveSettings *b);
bool live_settings_same_audio(const LiveSettings *a, const LiveSettings *b);
bool live_settings_same_network(const LiveSettings *a, const LiveSettings *b);
bool live_settings_same_recording(const LiveSettings *a, const LiveSettings *b);
bool live_settings_same_corpus(const LiveSettings *a, const LiveSettings *b);
