#include "dsp/phase.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/phase_heap.h"

/* The Gaussian exp(-pi t^2 / (GAMMA size^2)) is the one closest to a Hann window. */
#define GAMMA 0.25645
/* The bins from one to its true frequency, per unit of log2 of its neighbours' ratio. */
#define LOBE_WIDTH ((float)(M_LN2 / (2 * TAU * GAMMA)))
#define TOLERANCE 1e-6f /* of the loudest bin in this frame and the last */
#define LEAST_MAGNITUDE 1e-20f
/* The turns from bin to bin give a sound's distance from the frame's centre, in frame sizes.
 * Out of silence the estimate is boundless, though the sound must lie within the window. */
#define FARTHEST 0.4f

enum { HISTORY = 3 };

typedef struct {
    float *magnitudes, *logs;
    float largest;
} Frame;

struct Phase {
    int bins, padded;
    double hop_ratio;
    bool look_ahead;
    const Kernels *kernels;
    PhaseHeap *heap;       /* or NULL */
    Frame frames[HISTORY]; /* newest first */
    float *slopes, *ahead, *work[2];
    float *memory;
};

Phase *phase_new(int size, int hop, bool look_ahead, PhaseMethod method)
{
    Phase *phase = NEW(Phase, 1);
    phase->bins = size / 2 + 1;
    phase->padded = round_up(phase->bins, KERNEL_STEP);
    phase->hop_ratio = (double)hop / size;
    phase->look_ahead = look_ahead;
    phase->kernels = method == PHASE_HEAP ? &kernels_scalar : kernels();
    phase->heap = method == PHASE_HEAP ? phase_heap_new(phase->padded) : NULL;

    /* Every row has a margin on both sides. */
    int row = phase->padded + 2 * KERNEL_STEP;
    phase->memory = NEW(float, (2 * HISTORY + 4) * (size_t)row);
    float *next = phase->memory + KERNEL_STEP;
    for (int i = 0; i < HISTORY; i++, next += 2 * row) {
        phase->frames[i] = (Frame){next, next + row, 0};
        phase->kernels->logarithm(next + row, next, phase->padded, LEAST_MAGNITUDE);
    }
    phase->slopes = next;
    phase->ahead = next + row;
    phase->work[0] = next + 2 * row;
    phase->work[1] = next + 3 * row;
    return phase;
}

void phase_free(Phase *phase)
{
    if (!phase)
        return;
    phase_heap_free(phase->heap);
    free(phase->memory);
    free(phase);
}

static void take_frame(Phase *phase, const float *magnitudes)
{
    Frame frame = phase->frames[HISTORY - 1];
    memcpy(frame.magnitudes, magnitudes, (size_t)phase->bins * sizeof *magnitudes);
    frame.largest = phase->kernels->extent(frame.magnitudes, phase->padded).largest;
    phase->kernels->logarithm(frame.logs, frame.magnitudes, phase->padded, LEAST_MAGNITUDE);
    /* A real signal's spectrum is mirrored at both ends. */
    frame.logs[-1] = frame.logs[1];
    frame.logs[phase->bins] = frame.logs[phase->bins - 2];
    memmove(phase->frames + 1, phase->frames, (HISTORY - 1) * sizeof frame);
    phase->frames[0] = frame;
}

/* The gradient along frequency comes from the log magnitudes' slope along time: a central
 * difference with look-ahead, and a second-order backward one without. */
static void find_slopes(Phase *phase)
{
    const Frame *frames = phase->frames;
    float unit = (float)(-GAMMA * M_LN2 / (4 * TAU * phase->hop_ratio));
    const float *logs[] = {frames[0].logs, frames[1].logs, frames[2].logs};
    const float central[] = {unit, 0, -unit}, backward[] = {3 * unit, -4 * unit, unit};
    phase->kernels->combine(phase->slopes, logs, phase->look_ahead ? central : backward,
                            phase->padded, FARTHEST / 2);
}

void phase_process(Phase *phase, const float *magnitudes, float complex *spectrum)
{
    take_frame(phase, magnitudes);
    find_slopes(phase);
    const Frame *current = &phase->frames[phase->look_ahead], *previous = current + 1;
    PhaseFrame frame = {
        .bins = phase->padded,
        .previous = previous->magnitudes,
        .current = current->magnitudes,
        .tolerance = TOLERANCE * MAX(current->largest, previous->largest),
        .logs = current->logs,
        .lobe_width = LOBE_WIDTH,
        .slopes = phase->slopes,
        .before = (float)(phase->hop_ratio / 2),
        .after = (float)(phase->hop_ratio / 2),
        .ahead = phase->ahead,
        .work = {phase->work[0], phase->work[1]},
        .spectrum = (float *)spectrum,
    };
    if (phase->heap)
        phase_heap_integrate(phase->heap, &frame);
    else
        phase->kernels->integrate(&frame);
}

void phase_restart(Phase *phase, const float *magnitudes)
{
    for (int i = 1; i < HISTORY; i++)
        take_frame(phase, magnitudes);
    memset(phase->ahead, 0, (size_t)phase->padded * sizeof *phase->ahead);
}

float *phase_ahead(Phase *phase)
{
    return phase->ahead;
}

float phase_frequency(const float *magnitudes, int bins, int m)
{
    if (m == 0 || m == bins - 1)
        return (float)m;
    float above = MAX(magnitudes[m + 1], LEAST_MAGNITUDE);
    return (float)m + LOBE_WIDTH * log2f(above / MAX(magnitudes[m - 1], LEAST_MAGNITUDE));
}
