/* A sound while it plays: a model, and a copy of a patch that knobs can move. A part plays one, and
 * a voice keeps the one that it began with, so a sound outlives its part's next program change for
 * as long as its notes do. Everything here is safe in the audio callback. */
#pragma once

#include "engine/mixer.h"
#include "engine/modulation.h"
#include "engine/program.h"
#include "engine/timbre.h"

typedef struct {
    bool is_current; /* a part starts its notes with it */
    LoadedModel loaded;
    Placement placement;
    ParamSmoother values; /* with the engine's `setup` parameters, which every sound has alike */

    /* What its voices share, worked out from `values` once a quantum. */
    float latents[KNOBS];
    EnvelopeRates rates;
    float sustained[MAX_QUANTUM]; /* rates.sustain throughout */
    Lfo lfos[LFOS];               /* for the notes whose LFOs run in step */
    float envelope_settings[4];   /* that `rates` was made from */
    int latents_due_in;           /* samples */

    Bus bus;
} LiveSound;

/* Takes every parameter to its goal at once, for when no note would hear it jump. */
void live_sound_settle(LiveSound *sound);
/* Moves on by one quantum. */
void live_sound_step(LiveSound *sound, const MusicalTime *time, int rate, int quantum);

/* The gain of a fader in dB, whose lowest setting is silence. */
static inline float fader_gain(float db)
{
    return db <= params[PARAM_GAIN].min ? 0 : db_to_gain(db);
}

/* The gain of three such faders together: its parameter `gain`, its part's level, and `more`. */
float live_sound_gain(const LiveSound *sound, float more);
