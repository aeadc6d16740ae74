/* Turns a voice's partials into samples: a frame of Gaussian lobes, their phases, an inverse FFT,
 * and overlap-add. The phases come from heap integration, or for whole notes and unison from
 * sines.h.
 *
 * Only the middle of each frame is kept, divided by its Gaussian and cross-faded with the last
 * one, so a long frame adds no delay. Frame size and hop follow the note from frame to frame.
 * The streams of layers.h join its output. Only the _new and _free functions allocate. */
#pragma once

#include "engine/sines.h"
#include "kernel/prefetch.h"

typedef struct {
    int size; /* of the last frame; 0 before the first */
    int bins; /* that were integrated in it; 0 if it was made of sines */
    float *magnitudes, *ahead;
    Sines sines; /* whose memory is `ahead`, since a frame uses one or the other */
    float pitch, offset, hop, noise[MODEL_NOISE_BANDS]; /* from its partials */
    bool noisy;
    /* `rise` samples up to the last frame's centre, and `fall` after it that await the next. */
    float *samples;
    int rise, fall, position;
    int lead;        /* samples by which its voice has stepped past that centre */
    float *side;     /* like `samples`: what a unison adds to the left and takes from the right */
    int side_frames; /* until `side` has faded out */
    Layers layers;
} Oscillator;

void oscillator_new(Oscillator *oscillator, const Frames *frames);
void oscillator_free(Oscillator *oscillator);

/* Forgets the last note. */
void oscillator_reset(Oscillator *oscillator);
/* Slower: also forgets its phases, which a partial that appears during the next note starts from.
 */
void oscillator_erase(Oscillator *oscillator);

/* Whether it needs a frame before the next read. */
static inline bool oscillator_is_due(const Oscillator *oscillator)
{
    return oscillator->position == oscillator->rise;
}

/* Whether it will after that read. Then is the time to ask the cache for what a frame needs. */
static inline bool oscillator_is_nearly_due(const Oscillator *oscillator, int quantum)
{
    return oscillator->position + quantum == oscillator->rise;
}

void oscillator_prefetch(const Oscillator *oscillator);

/* Whether a change of pitch would be heard much sooner from a frame made now. */
bool oscillator_is_slow(const Oscillator *oscillator, const Frames *frames);

/* The same for any other control, which may wait a little longer. That is for the long hops of a
 * steady whole note. */
static inline bool oscillator_is_dozing(const Oscillator *oscillator, const Frames *frames)
{
    return !oscillator->bins && oscillator->rise > 3 * frames->brisk_hop &&
           oscillator_is_slow(oscillator, frames);
}

/* The samples by which the voice should step on to reach the next frame's centre. */
int oscillator_step(const Oscillator *oscillator);

/* Makes the next frame, from `partials`, which it spoils. When it is due, NULL repeats the last
 * magnitudes. `brisk` asks for the following frame soon, as a moving pitch does by itself. */
void oscillator_add_frame(Oscillator *oscillator, Frames *frames, Partials *partials, bool brisk);

/* The side that goes with the next read, or NULL if it has none. */
static inline const float *oscillator_side(const Oscillator *oscillator)
{
    return oscillator->side_frames ? oscillator->side + oscillator->position : NULL;
}

static inline const float *oscillator_read(Oscillator *oscillator, int quantum)
{
    float *samples = oscillator->samples + oscillator->position;
    if (oscillator->layers.active)
        layers_add(&oscillator->layers, samples,
                   (float)oscillator->position / (float)oscillator->rise,
                   (float)(oscillator->position + quantum) / (float)oscillator->rise);
    oscillator->position += quantum;
    prefetch(samples + quantum, (size_t)quantum * sizeof *samples);
    return samples;
}
