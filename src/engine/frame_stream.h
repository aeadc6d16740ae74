/* Plays a spectral model's whole frame as the CANNe paper does: phase by dsp/phase.h, an inverse
 * FFT, and overlap-add under a Hann window, four frames deep. That happens on the model's own bins,
 * and the result is resampled to the engine's rate, with an RMS of 1. Two steps are not the
 * paper's: a peak's frequency comes from dsp/peaks.h, and its side lobes get their signs. Only the
 * _new and _free functions allocate. */
#pragma once

#include "model/model.h"

/* The plan and working memory that an engine's streams share. */
typedef struct FrameContext FrameContext;

FrameContext *frame_context_new(int rate);
void frame_context_free(FrameContext *context);

typedef struct FrameStream FrameStream;

FrameStream *frame_stream_new(void);
void frame_stream_free(FrameStream *stream);

/* Gives the magnitudes, at any level, of the frames to come. They must be 0 from half the engine's
 * rate up. */
void frame_stream_set(FrameStream *stream, const float magnitudes[WHOLE_FRAME_BINS], float bin_hz);

/* Starts as though it had always played these magnitudes, with the peak at each frequency at the
 * given phase, in turns, in the next sample. */
void frame_stream_start(FrameStream *stream, FrameContext *context, const float *hz,
                        const float *phases, int count);

/* The phase of the peak at a frequency in the next sample, in turns. */
float frame_stream_phase(const FrameStream *stream, float hz);

void frame_stream_read(FrameStream *stream, FrameContext *context, float *output, int count);
