/* The options of `octone play`, from its configuration file and command line. */
#pragma once

#include "app/live_settings.h"
#include "cli/sound_options.h"

typedef struct {
    LiveSettings live; /* points into the rest */
    SoundOptions sound;
    Words midi;
    char usual_config[PATH_MAX];
} PlayOptions;

/* argv must outlive the result, which the caller frees. */
PlayOptions *play_options_new(int argc, char **argv, Error *error);
