/* Endless noise of any spectrum, with an RMS of 1: frames of fresh random bins, under windows
 * whose squares add up to 1, so that the level is the same at every sample. Only the _new and _free
 * functions allocate. */
#pragma once

#include <stdint.h>

#include "model/noisiness.h"

/* The plan and working memory that an engine's streams share. */
typedef struct NoiseContext NoiseContext;

NoiseContext *noise_context_new(int rate, float top_hz, uint64_t seed);
void noise_context_free(NoiseContext *context);
/* Starts its random numbers again. */
void noise_context_reset(NoiseContext *context);

/* A spectrum by the regions of model/noisiness.h, wherever the key has moved them. */
typedef struct {
    float hz[NOISE_REGIONS], powers[NOISE_REGIONS];
} NoiseSpectrum;

typedef struct {
    NoiseSpectrum spectrum; /* for the frames to come, at any level; its owner sets it */
    float *samples;         /* a finished hop, and then the last frame's second half */
    int position;           /* negative before the first frame */
} NoiseStream;

void noise_stream_new(NoiseStream *stream, const NoiseContext *context);
void noise_stream_free(NoiseStream *stream);

/* Makes the next read start afresh, at full level. */
static inline void noise_stream_reset(NoiseStream *stream)
{
    stream->position = -1;
}

/* `count` is the engine's quantum. */
const float *noise_stream_read(NoiseStream *stream, NoiseContext *context, int count);
