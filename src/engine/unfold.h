/* Plays one note of a model that has learned whole notes: follows its spectrum and level through
 * time, and adds the random movement that makes each strike different. The decoder runs at
 * ever wider steps, with straight lines in dB between, so a held note needs it less than once a
 * second. Safe in the audio callback. */
#pragma once

#include "engine/movement.h"
#include "engine/note_shape.h"
#include "engine/partials.h"

/* What all voices share. */
typedef struct {
    Chance chance;
    MlpScratch *scratch;
    float top_hz;
    float band_roots[MODEL_NOISE_BANDS]; /* of each band's width */
    float band_hz[MODEL_NOISE_BANDS];
} UnfoldContext;

void unfold_context_start(UnfoldContext *context, Random *random, MlpScratch *scratch, float top_hz,
                          uint64_t seed);

/* The decoder's answer for one moment. */
typedef struct {
    float time; /* in the note's course */
    float age;  /* at which the note gets there */
    float levels[NOTE_LEVELS];
} Knot;

typedef struct {
    bool started;
    float knobs[KNOBS], note, velocity; /* that `traits` is for */
    float velocity_db;
    float asked_at; /* the age at which `traits` was decoded */
    float force;    /* the decoder's velocity input for `to` */
    NoteTraits traits;
    float ratios[NOTE_PARTIALS];
    int count; /* of those that may lie under the top frequency; a multiple of KERNEL_STEP */
    Knot from, to;
    float age, time; /* of the last frame: by the clock, and in the note's course */
    float carry;     /* dB that keep the level from jumping when a knob changes its course */
    float fallen;    /* dB from its loudest */
    Movement movement;
    /* The last frame, with the engine's standard level at 1: */
    float heard[NOTE_PARTIALS], heard_noise;
    float unrest; /* the share of itself by which it has lately changed in a second */
} Unfolding;

/* How a note is being played. */
typedef struct {
    float velocity;
    float dynamics; /* the parameter */
    float age;      /* seconds since the note began */
    float lead;     /* seconds by which its course is ahead of that; see note_shape_lead */
    NoteShape shape;
    float vibrato_cents, vibrato_turns; /* of the sound's own vibrato, which is in its pitch */
    /* How hard it is being blown, bowed or sung, on the scale of a velocity; or 0 to stay at
     * `velocity`. It sets the timbre of a note that sustains or is held, and not the level. It may
     * jump in any frame: the timbre glides after it within 50 ms. */
    float force;
    bool is_blown;    /* the level of such a note must owe nothing to `velocity` either */
    bool is_held;     /* it must not die away, as a drone must not */
    bool is_followed; /* the input sets its level, and not the model's balance of instruments */
    bool may_swell;   /* to the level of a sustained instrument that it has been turned into */
    bool is_touched;  /* a controller or a parameter has moved since its last frame */
} Strike;

/* A moment of a note. */
typedef struct {
    const float *knobs;
    float note;
    const Strike *strike;
    bool is_new_model;
    bool is_played; /* a hand or a modulator has moved something since the last frame */
} Moment;

/* The RMS of a frame's two parts, where the engine's standard level is 1. */
typedef struct {
    float partials, noise;
} Balance;

static inline void unfold_reset(Unfolding *unfolding)
{
    unfolding->started = false;
}

/* Lists the partials, with 0 for those too weak to hear, and the noise, at no set level. `numbers`
 * gets each partial's frequency over the key's, or its number if it is a harmonic. */
Balance unfold_next(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                    const Moment *moment, Partials *partials, float *numbers);

/* Whether it is a note that dies away by itself, as a struck or plucked one does. */
static inline bool unfold_dies_away(const Unfolding *unfolding)
{
    return unfolding->started && unfolding->traits.fade > 0;
}

/* The seconds by which its course gains on the clock in the `seconds` after its last frame. */
static inline float unfold_lead(const Unfolding *unfolding, const NoteShape *shape, float seconds)
{
    return unfolding->started ? note_shape_lead(shape, &unfolding->traits, unfolding->time, seconds)
                              : 0;
}

/* The dB by which a note that dies away has fallen from its loudest; 0 in its attack, and for any
 * other. */
float unfold_decay(const Unfolding *unfolding);
/* Whether it has died away for good. */
bool unfold_has_ended(const Unfolding *unfolding);
