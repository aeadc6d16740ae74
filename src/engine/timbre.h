/* From a voice's latents and pitch to its partials, through the decoder of either kind of model.
 * Only _new and _free allocate. */
#pragma once

#include "dsp/filter.h"
#include "engine/partials.h"
#include "engine/shimmer.h"
#include "engine/unfold.h"

/* What a voice asks for in one frame. */
typedef struct {
    float knobs[KNOBS];
    float key;  /* the note that was played */
    float note; /* the one that sounds, after glide, bend and vibrato */
    /* If not 0, a steady pitched timbre is decoded at this note, and keeps its formants at any
     * other. */
    float formant_note;
    float level;
    float tilt, odd_even, shift, jitter, shimmer, shimmer_exponent;
    float noise;                      /* its share of the power */
    float keep_level, shift_tracking; /* the switches */
    Filter filter;
    Unison unison;
} Tone;

/* Colours the partials and the noise before their level is set: dB at each model_noise_hz. */
typedef struct {
    const float *partials, *noise;
} Tint;

/* A model, and a number that tells it from every other one that a Decoder has been given, even one
 * that lay at the same address. The number is never 0. */
typedef struct {
    const Model *model;
    unsigned serial;
} LoadedModel;

/* The working memory that an engine's voices share, whichever models they play. */
typedef struct Decoder Decoder;

Decoder *decoder_new(int rate, uint64_t seed);
void decoder_free(Decoder *decoder);
/* Makes it as it was when new. */
void decoder_reset(Decoder *decoder);

/* What the decoder was asked. */
typedef struct {
    unsigned model; /* its serial number; 0 for no question yet */
    float knobs[KNOBS], note;
} Question;

/* A voice's memory of its last frame. */
typedef struct {
    Tone tone;
    Question asked; /* for `decoded` */
    float gain;     /* that a whole note's own course adds to tone.level */
    float settling; /* seconds until an untransposed voice returns to its whole frame */
    float waited;   /* seconds for which `decoded` has lagged behind the knobs */
    Shimmer shimmer;
    Unfolding unfolding;
    float regions[NOISE_REGIONS]; /* the power of the noise that goes with `decoded` */
    float decoded[MODEL_MAX_FRAME_SIZE / 2 + 1];
} Timbre;

void timbre_reset(Timbre *timbre);
/* Asks the cache for what its next frame needs. */
void timbre_prefetch(const Timbre *timbre);

/* Changes a pitched model's tone so that its partials have, on any key, the ratios that its shift
 * gives them at middle C, with the first of them on its note. */
void tone_track_shift(Tone *tone);

/* The seconds in which the model's own instrument falls silent once let go; 0 if it has none. */
static inline float timbre_release(const Timbre *timbre)
{
    return timbre->unfolding.started ? exp2f(timbre->unfolding.traits.release) : 0;
}

/* The partials of a frame `interval` seconds after the last, with an RMS of tone->level unless
 * tilt, odd_even or the filter change it. They lie in the decoder. `tint` may be NULL. Returns NULL
 * if they are the same as the last time and `may_repeat` is set.
 *
 * Given a `strike`, a model of whole notes plays the note's own course, in level too. With NULL it
 * holds a steady timbre, as other models do. */
Partials *timbre_next(Timbre *timbre, Decoder *decoder, LoadedModel loaded, const Tone *tone,
                      const Strike *strike, const Tint *tint, float interval, bool may_repeat);
