/* What an engine's oscillators share: the sizes and plans of their frames, working memory, and the
 * step from a frame's spectrum to its samples. Only _new and _free allocate. */
#pragma once

#include "base/random.h"
#include "dsp/fft.h"
#include "engine/partials.h"
#include "kernel/kernels.h"

/* A frame is this many standard deviations of its Gaussian long. That cuts a lobe of LOBE_BINS
 * off at -90 dB, and keeps the window's wrap-around as low in the part of the frame that is used.
 */
#define DEVIATIONS 5.5
#define LOBE_VARIANCE (DEVIATIONS * DEVIATIONS / (TAU * TAU)) /* in bins squared */
#define LOBE_CURVE ((float)(M_LOG2E / (2 * LOBE_VARIANCE)))   /* as draw_lobes takes it */
#define UNWINDOW_SCALE (0.5 * 2.5066282746 / DEVIATIONS)      /* half the window's mean */

#define LONGEST_HOP 0.027 /* seconds */

enum { MAX_BINS = 6144, FRAME_SIZES = 17, NOISE_FLOATS = 32768 };

typedef struct {
    int rate, quantum;
    int least_size, most_size;
    int brisk_hop, longest_hop; /* samples; the first is for a pitch that moves */
    int starts;                 /* notes so far, to stagger their frames */
    const Kernels *kernels;
    LayerContext *layers;
    Random random, first_random;
    /* By log2 of the size. The gains undo the Gaussian, for longest_hop samples each way. */
    Inverter *inverters[FRAME_SIZES];
    float *gains[FRAME_SIZES];
    /* Each has KERNEL_STEP floats before it, for the bins under 0 Hz, and as many after. */
    float *spectrum, *side_spectrum;
    float *time, *magnitudes;
    float band_hz[MODEL_NOISE_BANDS];
    float carried[MAX_PARTIALS];
    int32_t rows[MAX_PARTIALS];
    LobeTable lobes;
    _Alignas(64) float logs[MAX_BINS + 2 * KERNEL_STEP];
    _Alignas(64) float work[2][MAX_BINS];
    float noise[NOISE_FLOATS + KERNEL_STEP]; /* complex and uniform, with a mean power of 1 */
} Frames;

Frames *frames_new(int rate, uint64_t seed);
void frames_free(Frames *frames);
/* Makes it as it was when new. */
void frames_reset(Frames *frames);

/* The samples that are read at a time: about 0.7 ms, and a multiple of KERNEL_STEP. */
int frames_quantum(int rate);
/* The highest frequency that a partial may have. */
float frames_top_hz(int rate);

/* The most whole quanta within both limits, in samples; but at least one. */
static inline int frames_hop(const Frames *frames, double seconds, int most)
{
    int hop = MIN((int)(seconds * frames->rate), most);
    return MAX(hop & -frames->quantum, frames->quantum);
}

/* Fills the start of `spectrum` with noise that has these bands, and returns how many bins that
 * is. `power` is what the cross-fade will multiply its power by. */
int frames_write_noise(Frames *frames, const float bands[MODEL_NOISE_BANDS], int size, float power);

/* A frame keeps `rise` samples before its centre, over which it fades in, and `fall` after. */
typedef struct {
    int size, rise, fall;
} Span;

/* Inverts the first `used` bins of `spectrum`, and writes the span's samples. `old` is what they
 * fade in from, at or after `output`; or NULL for a note's first frame. */
void frames_to_samples(Frames *frames, int used, Span span, const float *old, float *output);
