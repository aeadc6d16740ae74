/* The hot loops, once for each instruction set. All are safe in the audio callback. Pointers
 * need no alignment, and counts are multiples of KERNEL_STEP unless a kernel says otherwise. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    KERNEL_STEP = 16,
    KERNEL_ROW_GROUP = 8,
    LOBE_BINS = 8,  /* the width of a partial's lobe; its peak is between bins 3 and 4 */
    LOBE_ROWS = 64, /* steps of a bin at which it is tabled; lines between err by -88 dB */
};

/* One frame of phase integration. Phases are in turns. Each bin takes its phase from whichever
 * of its left neighbour, its own past and its right neighbour is reached first by a flood that
 * starts from the previous frame's loudest bins; ties go to them in that order. */
typedef struct {
    int bins;
    const float *previous, *current; /* magnitudes */
    float tolerance;                 /* bins at or under it keep to their own past */
    const float *logs;               /* log2 of `current`, readable one place beyond each end */
    float lobe_width;    /* bins to the true frequency, per unit of logs[m+1] - logs[m-1] */
    const float *slopes; /* half the turns from bin to bin, padded like `logs`; or NULL for 0 */
    float before, after; /* half the hop on each side of this frame, over the frame size */
    float *ahead;        /* in: the phase half a hop before this frame; out: half a hop after it */
    float *work[2];      /* `bins` floats each */
    float *spectrum;     /* out: real and imaginary parts in turn */
} PhaseFrame;

/* The step from one frame of a voice to the next. Frames hold time 0 in their first sample. */
typedef struct {
    const float *time;
    int size;
    const float *gains; /* that undo their window, by time: from gains[-rise] on */
    int rise, fall;     /* samples kept before and after time 0 */
    const float
        *old;      /* `rise` samples to fade from, at or after `output`; NULL for a first frame */
    float *output; /* rise + fall samples */
} Overlap;

/* A gain that is `from` + `step` * (i + 1) at sample i. */
typedef struct {
    float from, step;
} Ramp;

/* A lobe whose peak is row / LOBE_ROWS past bin 3. Each value stands twice, for the real and the
 * imaginary part. The slopes lead to the next row. */
typedef struct {
    struct {
        _Alignas(64) float heights[2 * LOBE_BINS];
        float slopes[2 * LOBE_BINS];
    } rows[LOBE_ROWS];
} LobeTable;

/* The partials of a frame that sound. */
typedef struct {
    const LobeTable *table;
    const int32_t *places; /* in the two lists below */
    int count;             /* any */
    const float *hz;
    const float *pairs; /* the real and imaginary part of each one's peak */
    float per_hz;       /* bins */
} Lobes;

typedef struct {
    float largest; /* in size */
    float energy;  /* the sum of squares */
} Extent;

typedef struct {
    const char *name;

    /* For any count. */
    Extent (*extent)(const float *values, int count);

    /* Lists the inputs that are not zero and where they stand, for any count, and returns how
     * many there are. The lists need room for KERNEL_STEP more. */
    int (*list_active)(const float *input, int count, int32_t *rows, float *values);
    /* output += the sum of values[i] times row rows[i] of the weights, which are float16 if
     * `half`. `count` is a multiple of KERNEL_ROW_GROUP. */
    void (*add_rows)(float *output, int stride, const void *weights, bool half, const int32_t *rows,
                     const float *values, int count);
    /* x = max(x, 0). */
    void (*rectify)(float *values, int count);
    /* x = e^x, with x held within 80 of 0. */
    void (*exponential)(float *values, int count);

    /* For any number of partials, raises the LOBE_BINS magnitudes around each position, which is
     * at least 3, to amplitude / 2^(curve * distance * distance). */
    void (*draw_lobes)(float *magnitudes, const float *positions, const float *amplitudes,
                       int count, float curve);

    /* Winds each phase on by both its frequencies times their seconds, wraps it, and writes the
     * real and imaginary part of its amplitude at that phase. */
    void (*turn)(float *phases, const float *const hz[2], const float seconds[2],
                 const float *amplitudes, float *pairs, int count);
    /* Adds the lobes to a complex spectrum, which they may pass by 3 bins under its start. */
    void (*add_lobes)(float *spectrum, const Lobes *lobes, float gain);

    /* logs = log2(max(magnitudes, least)). */
    void (*logarithm)(float *logs, const float *magnitudes, int count, float least);
    /* output = the weighted sum of three inputs, held within `limit` of 0. */
    void (*combine)(float *output, const float *const inputs[3], const float weights[3], int count,
                    float limit);
    void (*integrate)(const PhaseFrame *frame);

    /* Turns the half + 1 bins of a real signal's spectrum, in place, into the `half` bins whose
     * complex inverse transform is that signal. Bins from `used` on are zero. For each bin k under
     * half / 2, with a = pi k / half, `sines` holds -sin a twice and `cosines` -cos a and cos a. */
    void (*fold)(float *spectrum, int half, int used, const float *sines, const float *cosines);
    void (*overlap)(const Overlap *step);
    /* output += input * ramp, for any count. */
    void (*add_ramped)(float *output, const float *input, int count, Ramp ramp);
    /* output = input * ramp, with any number of ramps, each from the last one's end up to its own.
     * It may read and spoil up to KERNEL_STEP values after the last. */
    void (*write_ramped)(float *output, const float *input, const int32_t *ends, const Ramp *ramps,
                         int count);
    /* Adds input * envelope to both outputs, each under its own ramp. */
    void (*mix)(float *left, float *right, const float *input, const float *envelope, int count,
                const Ramp ramps[2]);
} Kernels;

/* The best set that this processor runs, or the one that OCTONE_CPU names. The first call may
 * print a warning, so it belongs outside the callback. */
const Kernels *kernels(void);

/* Every set that this processor runs, best first, ending with the scalar one and then NULL. */
enum { KERNEL_SETS = 4 };
void kernels_available(const Kernels *sets[KERNEL_SETS]);

extern const Kernels kernels_scalar, kernels_avx2, kernels_avx512, kernels_neon;
