/* What a voice sounds like for one frame: what timbre.h makes and oscillator.h plays. */
#pragma once

#include "engine/layers.h"
#include "engine/unison.h"
#include "model/model.h"

enum { MAX_PARTIALS = MODEL_MAX_FRAME_SIZE / 4 + 16 };

typedef struct {
    int count;
    _Alignas(64) float hz[MAX_PARTIALS];
    _Alignas(64) float amplitudes[MAX_PARTIALS];
    float noise[MODEL_NOISE_BANDS]; /* as model_decode gives it */
    bool noisy;                     /* or else `noise` is not set */
    /* Unless it is a whole note, each partial is at a fixed multiple of `pitch`, plus `offset`, so
     * these two tell where it was in another frame. */
    float pitch, offset;
    bool keeps_places; /* each partial has the same place in the list in every frame */
    bool is_struck;    /* a whole note: its partials move freely, and set out from rest */
    Unison unison;
    float spacing;            /* the least distance in Hz between partials that must stay apart */
    float hop;                /* the most seconds to the next frame */
    const LayerSound *layers; /* NULL unless the model has SYNTHESIS_FRAME */
} Partials;
