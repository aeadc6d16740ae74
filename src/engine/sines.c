#include "engine/sines.h"

#include <string.h>

#define PHASE_SCATTER 0.2f /* turns either way */
/* Partials fade out between these, under which they would only move the loudspeaker. */
#define SILENT_HZ 10.0f
#define AUDIBLE_HZ 15.0f

int sines_size(const Frames *frames, int hop)
{
    int size = frames->least_size;
    while (sines_longest_hop(size) < hop)
        size *= 2;
    return size;
}

/* A struck or plucked partial sets out from rest, upwards or downwards, so it does not click. */
static void scatter_phases(Frames *frames, float *phases, int count, bool is_struck)
{
    const float *noise =
        frames->noise + random_below(&frames->random, NOISE_FLOATS - 2 * MAX_SINES);
    float quarter = is_struck ? 0.25f : 0, width = (is_struck ? PHASE_SCATTER : 0.5f) / sqrtf(1.5f);
    for (int i = 0; i < count; i++)
        phases[i] = copysignf(quarter, noise[MAX_SINES + i]) + width * noise[i];
}

/* Gives a phase to the partials and the copies that have none yet. */
static void welcome(Sines *sines, Frames *frames, const Partials *partials, int count, int copies)
{
    SineMemory *memory = sines->memory;
    int known = sines->count;
    sines->count = MAX(known, count);
    if (count > known)
        memcpy(memory->hz + known, partials->hz + known, (size_t)(count - known) * sizeof(float));
    for (int copy = 0; copy < copies; copy++) {
        int from = copy < sines->copies ? known : 0;
        if (from < sines->count)
            scatter_phases(frames, memory->phases[copy] + from, sines->count - from,
                           partials->is_struck);
        if (copy >= sines->copies)
            sines->ratios[copy] = 1;
    }
    sines->copies = copies;
}

static void reorder(float *values, const int32_t *sources, float *spare, int count)
{
    for (int i = 0; i < count; i++)
        spare[i] = values[sources[i]];
    memcpy(values, spare, (size_t)count * sizeof *values);
}

/* Where peaks come and go, each carries on from the nearest of the last frame. Both lists rise. */
static void follow_peaks(Sines *sines, Frames *frames, const Partials *partials)
{
    SineMemory *memory = sines->memory;
    float ratio = sines->pitch / partials->pitch;
    for (int i = 0, last = 0; i < partials->count; i++) {
        while (last + 1 < sines->listed &&
               memory->hz[last] + memory->hz[last + 1] < 2 * ratio * partials->hz[i])
            last++;
        frames->rows[i] = last;
    }
    reorder(memory->hz, frames->rows, frames->carried, partials->count);
    for (int copy = 0; copy < sines->copies; copy++)
        reorder(memory->phases[copy], frames->rows, frames->carried, partials->count);
}

/* Pads the list to whole vectors, silences what the frame cannot hold, and returns the highest
 * frequency that is left. */
static float tidy(Partials *partials, int count, float most_hz)
{
    float *restrict hz = partials->hz, *restrict amplitudes = partials->amplitudes;
    for (int i = partials->count; i < count; i++)
        hz[i] = amplitudes[i] = 0;
    for (int i = 0; i < count; i++) {
        float share = clamp((hz[i] - SILENT_HZ) * (1 / (AUDIBLE_HZ - SILENT_HZ)), 0, 1);
        float amplitude = amplitudes[i] * share;
        bool fits = (hz[i] > SILENT_HZ) & (hz[i] < most_hz);
        amplitudes[i] = fits ? amplitude : 0;
        hz[i] = fits ? hz[i] : 0;
    }
    return kernels()->extent(hz, count).largest;
}

/* The mean power of two independent frames under the cross-fade, once the Gaussian is undone. */
static float crossfade_power(Span span)
{
    float reach = 2 * (float)(span.rise + span.fall) / (float)span.size, square = reach * reach;
    return 0.743f + square * (0.114f + 0.026f * square);
}

/* Clears the bins from `from` up to `to`, and those under 0 Hz. */
static void clear(float *spectrum, int from, int to)
{
    memset(spectrum - LOBE_BINS, 0, LOBE_BINS * sizeof *spectrum);
    if (to > from)
        memset(spectrum + 2 * from, 0, 2 * (size_t)(to - from) * sizeof *spectrum);
}

/* A real sine has a mirror image at the negative frequency, whose lobe reaches over 0 Hz. */
static void add_mirror_images(float *spectrum)
{
    for (int bin = 0; bin < LOBE_BINS / 2; bin++) {
        spectrum[2 * bin] += spectrum[-2 * bin];
        spectrum[2 * bin + 1] -= spectrum[-2 * bin + 1];
    }
}

int sines_draw(Sines *sines, Frames *frames, Partials *partials, Span span, int gap)
{
    const Kernels *loops = frames->kernels;
    SineMemory *memory = sines->memory;
    partials->count = MIN(partials->count, MAX_SINES);
    int count = round_up(partials->count, KERNEL_STEP), copies = unison_count(&partials->unison);
    float rate = (float)frames->rate, per_hz = (float)span.size / rate;
    float sharpest = per_hz * unison_copy(&partials->unison, copies - 1).ratio;
    float highest = tidy(partials, count, 0.5f * (float)(span.size - LOBE_BINS - 2) / sharpest);
    welcome(sines, frames, partials, count, copies);
    if (!partials->keeps_places && sines->listed)
        follow_peaks(sines, frames, partials);

    int noisy = partials->noisy
                    ? frames_write_noise(frames, partials->noise, span.size, crossfade_power(span))
                    : 0;
    int used = MAX((int)(highest * sharpest) + LOBE_BINS / 2 + 2, noisy);
    bool is_wide = sines_are_wide(partials);
    clear(frames->spectrum, noisy, used);
    if (is_wide)
        clear(frames->side_spectrum, 0, used);

    Lobes lobes = {&frames->lobes, frames->rows, .hz = partials->hz, .pairs = frames->work[0]};
    lobes.count = loops->list_active(partials->amplitudes, count, frames->rows, frames->carried);
    /* The two frames have the same phase in the middle of their cross-fade. */
    float after = 0.5f * (float)span.rise / rate, before = (float)gap / rate + after;
    for (int c = 0; c < copies; c++) {
        UnisonCopy copy = unison_copy(&partials->unison, c);
        loops->turn(memory->phases[c], (const float *[]){memory->hz, partials->hz},
                    (float[]){before * sines->ratios[c], after * copy.ratio}, partials->amplitudes,
                    frames->work[0], count);
        sines->ratios[c] = copy.ratio;
        lobes.per_hz = per_hz * copy.ratio;
        loops->add_lobes(frames->spectrum, &lobes, copy.mid);
        if (copy.side != 0)
            loops->add_lobes(frames->side_spectrum, &lobes, copy.side);
    }
    add_mirror_images(frames->spectrum);
    if (is_wide)
        add_mirror_images(frames->side_spectrum);
    memcpy(memory->hz, partials->hz, (size_t)count * sizeof(float));
    sines->listed = partials->count;
    sines->pitch = partials->pitch;
    return used;
}
