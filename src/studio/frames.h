/* From a stream of Hann spectra to sound, with optional refinement of their phase by the fast
 * Griffin-Lim algorithm (Perraudin, Balazs and Søndergaard, WASPAA 2013). */
#pragma once

#include <complex.h>

#include "dsp/phase.h"
#include "dsp/stft.h"
#include "studio/tracks.h"

/* How every kind of resynthesis finds its phase. */
typedef struct {
    PhaseMethod method;
    bool look_ahead;
    int iterations;
} Phasing;

typedef struct {
    const char *label; /* for the progress bar */
    int size, hop;
    /* Writes size / 2 + 1 bins for each channel in turn, for the frame centred on a sample of the
     * output. Frames are asked for once each, in order; the first ends where the sound starts. */
    void (*make)(void *maker, ptrdiff_t centre, float complex *spectra);
    void *maker;
} Frames;

/* Adds the frames to a silent `output`. Iterations turn all channels of a bin together, and so
 * keep the stereo image. */
void frames_render(const Frames *frames, int iterations, Tracks *output);

/* Writes each channel's spectrum around a sample, laid out as `make` does. */
void frames_analyse(Stft *stft, const Tracks *input, ptrdiff_t centre, float complex *spectra);
