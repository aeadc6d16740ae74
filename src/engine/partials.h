/* What a voice sounds like for one frame: what timbre.h makes and oscillator.h plays. */
#pragma once

#include "engine/layers.h"
#include "model/model.h"

enum { MAX_PARTIALS = MODEL_MAX_FRAME_SIZE / 4 + 16 };

typedef struct {
    int count;
    _Alignas(64) float hz[MAX_PARTIALS];
    _Alignas(64) float amplitudes[MAX_PARTIALS];
    float noise[MODEL_NOISE_BANDS]; /* as model_decode gives it */
    bool noisy;                     /* or else `noise` is not set */
    /* Each partial is at a fixed multiple of `pitch`, plus `offset`, so these two tell where it
     * was in another frame. */
    float pitch, offset;
    /* Or else, for partials that move freely, the frequency that each had in the last frame, and 0
     * if it was not there. A note with these starts from random phases and sets its own hops. */
    const float *last_hz;
    float spacing;            /* the least distance in Hz between partials that must stay apart */
    float hop;                /* the most seconds to the next frame */
    const LayerSound *layers; /* NULL unless the model has SYNTHESIS_FRAME */
} Partials;
