/* Turns a voice's partials into samples: a magnitude frame of Gaussian lobes, phase by heap
 * integration, an inverse FFT, and overlap-add.
 *
 * Only the middle of each frame is kept, divided by its Gaussian and cross-faded with the last
 * one, so a long frame adds no delay. Frame size and hop follow the pitch from frame to frame.
 * The streams of layers.h join its output. Only the _new and _free functions allocate. */
#pragma once

#include <stdint.h>

#include "base/random.h"
#include "engine/partials.h"

/* The plans and working memory that an engine's oscillators share. */
typedef struct Frames Frames;

Frames *frames_new(int rate, uint64_t seed);
void frames_free(Frames *frames);
/* Makes it as it was when new. */
void frames_reset(Frames *frames);

/* The samples that are read at a time: about 0.7 ms, and a multiple of KERNEL_STEP. */
int frames_quantum(int rate);
/* The highest frequency that a partial may have. */
float frames_top_hz(int rate);

typedef struct {
    int size, bins; /* of the last frame; 0 before the first */
    float *magnitudes, *ahead;
    float pitch, offset, hop, noise[MODEL_NOISE_BANDS]; /* from its partials */
    bool noisy;
    /* `rise` samples up to the last frame's centre, and `fall` after it that await the next. */
    float *samples;
    int rise, fall, position;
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

/* Whether a change of pitch would be heard much sooner from a frame made now. */
bool oscillator_is_slow(const Oscillator *oscillator, const Frames *frames);

/* Makes the next frame, from `partials`, which it spoils. When it is due, NULL repeats the last
 * magnitudes. `brisk` asks for the following frame soon, as a moving pitch does by itself. */
void oscillator_add_frame(Oscillator *oscillator, Frames *frames, Partials *partials, bool brisk);

static inline const float *oscillator_read(Oscillator *oscillator, int quantum)
{
    float *samples = oscillator->samples + oscillator->position;
    if (oscillator->layers.active)
        layers_add(&oscillator->layers, samples,
                   (float)oscillator->position / (float)oscillator->rise,
                   (float)(oscillator->position + quantum) / (float)oscillator->rise);
    oscillator->position += quantum;
    return samples;
}
