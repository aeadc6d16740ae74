#include "engine/frames.h"

#include <string.h>

#include "base/memory.h"

#define LOWEST_HZ 27.0 /* partials closer than this have overlapping lobes */
/* In seconds: */
#define SHORTEST_FRAME 0.016
#define LONGEST_QUANTUM 0.00073
#define BRISK_HOP 0.006

int frames_quantum(int rate)
{
    return MAX(power_of_two_above(LONGEST_QUANTUM * rate) / 2, KERNEL_STEP);
}

float frames_top_hz(int rate)
{
    return MIN(20000, 0.48f * (float)rate);
}

static float lobe_at(int row, int bin)
{
    float distance = (float)bin - (0.5f * LOBE_BINS - 1) - (float)row / LOBE_ROWS;
    return exp2f(-LOBE_CURVE * distance * distance);
}

static void table_lobes(LobeTable *table)
{
    for (int row = 0; row < LOBE_ROWS; row++) {
        for (int i = 0; i < 2 * LOBE_BINS; i++) {
            table->rows[row].heights[i] = lobe_at(row, i / 2);
            table->rows[row].slopes[i] = lobe_at(row + 1, i / 2) - lobe_at(row, i / 2);
        }
    }
}

static float *new_gains(int size, int reach)
{
    float *gains = NEW(float, 2 * (size_t)reach);
    for (int t = -MIN(reach, size / 2); t < MIN(reach, size / 2); t++) {
        double deviations = DEVIATIONS * t / size;
        gains[reach + t] = (float)(UNWINDOW_SCALE * exp(deviations * deviations / 2));
    }
    return gains;
}

static float *new_spectrum(int size)
{
    return NEW(float, (size_t)size + 2 * KERNEL_STEP) + KERNEL_STEP;
}

Frames *frames_new(int rate, uint64_t seed)
{
    Frames *frames = NEW(Frames, 1);
    frames->rate = rate;
    frames->quantum = frames_quantum(rate);
    frames->kernels = kernels();
    frames->random.state = seed;
    frames->least_size = power_of_two_above(fmax(SHORTEST_FRAME * rate, 256));
    frames->most_size = power_of_two_above(LOBE_BINS * rate / LOWEST_HZ);
    frames->brisk_hop = frames_hop(frames, BRISK_HOP, frames->least_size / 4);
    frames->longest_hop = frames_hop(frames, LONGEST_HOP, frames->most_size);
    frames->spectrum = new_spectrum(frames->most_size);
    frames->side_spectrum = new_spectrum(frames->most_size);
    frames->time = NEW(float, frames->most_size);
    frames->magnitudes = NEW(float, MAX_BINS);
    for (int size = frames->least_size; size <= frames->most_size; size *= 2) {
        frames->inverters[__builtin_ctz(size)] = inverter_new(size, frames->spectrum, frames->time);
        frames->gains[__builtin_ctz(size)] = new_gains(size, frames->longest_hop);
    }
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        frames->band_hz[band] = model_noise_hz(band);
    for (int i = 0; i < NOISE_FLOATS; i++)
        frames->noise[i] = random_signed(&frames->random) * sqrtf(1.5f);
    table_lobes(&frames->lobes);
    frames->layers = layer_context_new(rate, frames->quantum, frames_top_hz(rate), ~seed);
    frames->first_random = frames->random;
    return frames;
}

void frames_reset(Frames *frames)
{
    frames->random = frames->first_random;
    frames->starts = 0;
    layer_context_reset(frames->layers);
}

void frames_free(Frames *frames)
{
    if (!frames)
        return;
    for (int i = 0; i < FRAME_SIZES; i++) {
        inverter_free(frames->inverters[i]);
        free(frames->gains[i]);
    }
    layer_context_free(frames->layers);
    free(frames->spectrum - KERNEL_STEP);
    free(frames->side_spectrum - KERNEL_STEP);
    free(frames->time);
    free(frames->magnitudes);
    free(frames);
}

/* For a value that is not negative; it vectorises where ceilf does not. */
static inline int ceiling(float value)
{
    int whole = (int)value;
    return whole + ((float)whole < value);
}

int frames_write_noise(Frames *frames, const float bands[MODEL_NOISE_BANDS], int size, float power)
{
    enum { GAPS = MODEL_NOISE_BANDS - 1 };
    const float *centres = frames->band_hz;
    float per_hz = (float)size / (float)frames->rate;
    float scale = 1 / ((float)UNWINDOW_SCALE * sqrtf(4 * power * per_hz));
    int top = (int)(MIN(frames_top_hz(frames->rate), centres[GAPS]) * per_hz);

    /* The first ramp is the silence under the lowest band. */
    int32_t ends[GAPS + 1] = {2 * ceiling(centres[0] * per_hz)};
    Ramp ramps[GAPS + 1];
    ramps[0] = (Ramp){0};
    for (int band = 0; band < GAPS; band++) {
        float low = centres[band] * per_hz, high = centres[band + 1] * per_hz;
        float slope = scale * (bands[band + 1] - bands[band]) / (high - low);
        /* A bin is two floats, so the ramp passes its value between them. */
        ramps[band + 1].from = scale * bands[band] + slope * ((float)ceiling(low) - low - 0.75f);
        ramps[band + 1].step = slope / 2;
        ends[band + 1] = 2 * MIN(ceiling(high), top);
    }
    uint32_t first = random_below(&frames->random, (uint32_t)(NOISE_FLOATS - 2 * top));
    frames->kernels->write_ramped(frames->spectrum, frames->noise + first, ends, ramps, GAPS + 1);
    return top;
}

void frames_to_samples(Frames *frames, int used, Span span, const float *old, float *output)
{
    inverter_run(frames->inverters[__builtin_ctz(span.size)], used);
    frames->kernels->overlap(&(Overlap){
        .time = frames->time,
        .size = span.size,
        .gains = frames->gains[__builtin_ctz(span.size)] + frames->longest_hop,
        .rise = span.rise,
        .fall = span.fall,
        .old = old,
        .output = output,
    });
}
