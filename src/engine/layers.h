/* What a voice of a model with SYNTHESIS_FRAME plays besides its lobes: its noise, and its whole
 * frame in their place while it is untransposed. These run at their own frame rates, and the
 * oscillator's frames fade them in and out. Only the _new and _free functions allocate. */
#pragma once

#include "engine/frame_stream.h"
#include "engine/noise_stream.h"

/* What a frame asks of the layers. */
typedef struct {
    NoiseSpectrum noise;
    const float *frame; /* the tones' magnitudes, or NULL if they must be played as partials */
    float bin_hz, frame_rms;
} LayerSound;

/* What an engine's voices share. That includes the frame streams, which are large, and which few
 * voices need at a time. */
typedef struct LayerContext LayerContext;

LayerContext *layer_context_new(int rate, int quantum, float top_hz, uint64_t seed);
void layer_context_free(LayerContext *context);
/* Makes it as it was when new, once all its layers have been reset. */
void layer_context_reset(LayerContext *context);

/* A gain at the start and the end of the oscillator's cross-fade. */
typedef struct {
    float from, to;
} Fade;

typedef struct {
    LayerContext *context;
    bool active;
    NoiseStream noise;
    struct StreamLoan *loan; /* of a frame stream, or NULL */
    Fade noise_gain, frame_gain;
    uint64_t time; /* the quantum that it last played */
} Layers;

void layers_new(Layers *layers, LayerContext *context);
void layers_free(Layers *layers);
/* Forgets the last note. */
void layers_reset(Layers *layers);

/* Whether the cross-fade leads to the whole frame, which leaves nothing for the lobes. */
bool layers_play_frame(const Layers *layers);
/* As frame_stream_start and frame_stream_phase, for layers that have a frame stream. */
void layers_start_frame(Layers *layers, const float *hz, const float *phases, int count);
float layers_frame_phase(const Layers *layers, float hz);

/* Begins a cross-fade from `done` of the way through the last, 0 to 1, with nothing changed. */
void layers_hold(Layers *layers, float done);

/* Sets where that cross-fade leads: to `sound`, or to silence for NULL. Returns true if it has
 * taken a frame stream, which the caller must then start. With none to spare, it plays no frame. */
bool layers_aim(Layers *layers, const LayerSound *sound);

/* Skips the cross-fade, for a note's first frame. */
void layers_jump(Layers *layers);

/* Adds a quantum, which takes the cross-fade from one share of its way to another. */
void layers_add(Layers *layers, float *samples, float from, float to);
