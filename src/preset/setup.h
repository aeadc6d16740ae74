/* Everything that a command's options and configuration file say about the sound. */
#pragma once

#include "engine/engine.h"
#include "preset/program_load.h"

/* Plain data, copied by value. cli/sound_options.h fills it. */
typedef struct {
    Preset preset;               /* with `values` and a forced model already in it */
    char model_path[PATH_MAX];   /* of the preset's model, for model_load */
    Preset morph;                /* if has_morph */
    char morph_source[PATH_MAX]; /* its name or file, for paths_find */
    MidiMap map;
    Tuning tuning;
    int seed;

    /* From --set and the configuration: these outlast a change of preset. */
    bool is_set[PARAM_COUNT];
    float values[PARAM_COUNT];
    /* Which were asked for, rather than left to their defaults. */
    bool has_preset, has_model, has_instrument, has_morph, has_map;
    bool keeps_parts; /* the preset's parts are the configuration's, and outlast a change too */
} SoundSetup;

/* The preset `init`, equal temperament and the default map; no model is found yet. */
void setup_reset(SoundSetup *setup);

/* Reads a value for a parameter, which takes effect at the next setup_choose_preset. */
bool setup_set(SoundSetup *setup, const char *name, const char *value, Error *error);

/* Whether the options ask for a sound, which General MIDI must not take away unasked. */
bool setup_chooses_sound(const SoundSetup *setup);
static inline bool setup_wants_gm(const SoundSetup *setup)
{
    return setup->is_set[PARAM_GM] && setup->values[PARAM_GM] != 0;
}
/* The name or file of the model that plays General MIDI: --model with --gm, else the orchestra. */
const char *setup_gm_model(const SoundSetup *setup);
/* Fails if General MIDI is wanted and that model is missing, or is one without its programs. */
bool setup_check_gm(const SoundSetup *setup, Error *error);

/* Puts --model in a preset's first part, and --set in all of its parts. Unless
 * they are set, `gm_reset` and `gm_voices` follow from the other options. */
bool setup_apply_options(const SoundSetup *setup, Preset *preset, Error *error);
/* Makes this the preset, with those options and any parts that are kept, and finds its
 * model's file. A failure changes nothing. */
bool setup_choose_preset(SoundSetup *setup, const Preset *preset, Error *error);

/* Puts the chosen preset's latents, but for those that were set, at an instrument of its model, or
 * failing that of the orchestra, unless the model was asked for. With `may_replace`, one of the
 * orchestra's brings its own preset. Presets that are chosen later are not affected. */
bool setup_choose_instrument(SoundSetup *setup, const char *name, bool may_replace, Error *error);
/* Makes the orchestra's piano the preset. */
bool setup_choose_piano(SoundSetup *setup, Error *error);

/* Gives an engine everything but the seed. `program` is the setup's preset, from program_load. Safe
 * in the audio callback. */
void setup_apply(const SoundSetup *setup, const Program *program, Engine *engine);
Engine *setup_new_engine(const SoundSetup *setup, const Program *program, int rate);
