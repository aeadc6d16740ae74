/* The options of `octone play`, from its configuration file and command line. */
#pragma once

#include "cli/sound_options.h"
#include "drivers/audio/audio.h"

enum { NO_PORT = -1 };

typedef struct {
    SoundOptions sound;
    int system; /* an AudioSystem */
    AudioSettings audio;
    Words midi;
    const char *midi_out, *corpus, *record, *listen;
    int web, osc; /* or NO_PORT */
    double seconds;
    bool learn, demo;
    char usual_config[PATH_MAX];
} PlayOptions;

/* argv must outlive the result, which the caller frees. */
PlayOptions *play_options_new(int argc, char **argv, Error *error);

/* Whether the options say what the sound is, so that the last one must not come back. */
bool play_options_choose_sound(const PlayOptions *options);

/* Whether going from one to the other can leave these as they are. */
bool play_options_same_midi(const PlayOptions *a, const PlayOptions *b);
bool play_options_same_audio(const PlayOptions *a, const PlayOptions *b);
bool play_options_same_network(const PlayOptions *a, const PlayOptions *b);
bool play_options_same_recording(const PlayOptions *a, const PlayOptions *b);
bool play_options_same_input(const PlayOptions *a, const PlayOptions *b);
