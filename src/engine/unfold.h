/* Plays one note of a model that has learned whole notes: follows its spectrum and level through
 * time, and adds the random movement that makes each strike different. The decoder runs at
 * ever wider steps, with straight lines in dB between, so a held note needs it less than once a
 * second. Safe in the audio callback. */
#pragma once

#include "engine/movement.h"
#include "engine/partials.h"

/* dB an octave from no force to full, on top of the model's own. */
#define UNFOLD_SWELL_SLOPE 3.0f

/* What all voices share. */
typedef struct {
    Chance chance;
    MlpScratch *scratch;
    float top_hz;
    float band_roots[MODEL_NOISE_BANDS]; /* of each band's width */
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
    float age;
    float carry;  /* dB that keep the level from jumping when a knob changes its course */
    float fallen; /* dB from its loudest */
    Movement movement;
    /* The last frame, with the engine's standard level at 1: */
    float heard[NOTE_PARTIALS], heard_noise;
    float unrest; /* the share of itself by which it has lately changed in a second */
} Unfolding;

/* A moment of a note. */
typedef struct {
    const float *knobs;
    float note, velocity;
    float dynamics; /* the parameter */
    float age;      /* seconds since it began */
    bool is_held;   /* at its steady moment for ever, as a drone is */
    bool is_new_model;
    float force;    /* as in a Strike */
    bool is_blown;  /* likewise */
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

/* The dB by which such a note has fallen from its loudest; 0 in its attack, and for any other. */
float unfold_decay(const Unfolding *unfolding);
/* Whether it has died away for good. */
bool unfold_has_ended(const Unfolding *unfolding);
