/* The reverb, chorus and delay that all parts share. Each sound has a send to each. An effect that
 * gets nothing costs nothing once its tail has died. Only _new and _free allocate. */
#pragma once

#include "dsp/chorus.h"
#include "dsp/delay.h"
#include "dsp/reverb.h"
#include "engine/params.h"

/* The engine works in steps of about 0.7 ms, called quanta. This is the longest, in samples. */
enum { MAX_QUANTUM = 128 };

typedef enum { EFFECT_REVERB, EFFECT_CHORUS, EFFECT_DELAY, EFFECTS } Effect;

/* The parameter that is a sound's send to an effect. */
static inline ParamId effect_send(Effect effect)
{
    return effect == EFFECT_REVERB   ? PARAM_REVERB
           : effect == EFFECT_CHORUS ? PARAM_CHORUS
                                     : PARAM_DELAY;
}

typedef struct {
    int quantum;
    Reverb *reverb;
    Chorus *chorus;
    Delay *delay;
    ReverbSettings room;
    ChorusSettings swing;
    DelaySettings echo;
    bool is_fed[EFFECTS]; /* in this quantum */
    _Alignas(64) float sent[EFFECTS][2][MAX_QUANTUM];
} Effects;

void effects_new(Effects *effects, int rate, int quantum);
void effects_free(Effects *effects);
/* Ends the tails at once. */
void effects_reset(Effects *effects);
/* Fades the tails out within a few milliseconds. */
void effects_hush(Effects *effects);
/* Multiplies the tails that are ringing. */
void effects_scale(Effects *effects, float gain);
bool effects_are_silent(const Effects *effects);

/* Moves one effect's settings by a share of the way, `pull`, to those among a sound's `values`. */
void effects_adjust(Effects *effects, Effect effect, const float *values, double bpm, float pull);

/* Ends a quantum: adds what the effects make of `sent` to `output`, and empties `sent`. */
void effects_process(Effects *effects, float *const output[2]);
