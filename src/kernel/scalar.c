/* The kernels in plain C, built without vectorisation: the fallback, and what tests compare the
 * others with. */
#include "kernel/kernels.h"

#include <stddef.h>

#include "base/half.h"
#include "base/numbers.h"

static Extent extent(const float *values, int count)
{
    Extent found = {0};
    for (int i = 0; i < count; i++) {
        found.largest = MAX(fabsf(values[i]), found.largest);
        found.energy += values[i] * values[i];
    }
    return found;
}

/* Without a branch to mispredict. */
static int list_active(const float *input, int count, int32_t *rows, float *values)
{
    int found = 0;
    for (int i = 0; i < count; i++) {
        float value = input[i];
        rows[found] = i;
        values[found] = value;
        found += fabsf(value) > 0;
    }
    return found;
}

static void add_rows(float *output, int stride, const void *weights, bool half, const int32_t *rows,
                     const float *values, int count)
{
    for (int i = 0; i < count; i++) {
        size_t start = (size_t)rows[i] * (size_t)stride;
        if (half) {
            const uint16_t *row = (const uint16_t *)weights + start;
            for (int j = 0; j < stride; j++)
                output[j] += values[i] * half_to_float(row[j]);
        } else {
            const float *row = (const float *)weights + start;
            for (int j = 0; j < stride; j++)
                output[j] += values[i] * row[j];
        }
    }
}

static void rectify(float *values, int count)
{
    for (int i = 0; i < count; i++)
        values[i] = MAX(values[i], 0);
}

static void exponential(float *values, int count)
{
    for (int i = 0; i < count; i++)
        values[i] = expf(clamp(values[i], -80, 80));
}

static void draw_lobes(float *magnitudes, const float *positions, const float *amplitudes,
                       int count, float curve)
{
    for (int i = 0; i < count; i++) {
        int first = (int)positions[i] - (LOBE_BINS / 2 - 1);
        for (int m = first; m < first + LOBE_BINS; m++) {
            float distance = (float)m - positions[i];
            float height = amplitudes[i] * exp2f(-curve * distance * distance);
            magnitudes[m] = MAX(magnitudes[m], height);
        }
    }
}

static void logarithm(float *logs, const float *magnitudes, int count, float least)
{
    for (int m = 0; m < count; m++)
        logs[m] = log2f(MAX(magnitudes[m], least));
}

static void combine(float *output, const float *const inputs[3], const float weights[3], int count,
                    float limit)
{
    for (int i = 0; i < count; i++) {
        float sum =
            weights[0] * inputs[0][i] + weights[1] * inputs[1][i] + weights[2] * inputs[2][i];
        output[i] = clamp(sum, -limit, limit);
    }
}

static float wrap(float turns)
{
    return turns - rintf(turns);
}

static void turn(float *phases, const float *const hz[2], const float seconds[2],
                 const float *amplitudes, float *pairs, int count)
{
    for (int i = 0; i < count; i++) {
        phases[i] = wrap(phases[i] + wrap(hz[0][i] * seconds[0] + hz[1][i] * seconds[1]));
        bool sounds = amplitudes[i] != 0;
        pairs[2 * i] = sounds ? amplitudes[i] * cosf((float)TAU * phases[i]) : 0;
        pairs[2 * i + 1] = sounds ? amplitudes[i] * sinf((float)TAU * phases[i]) : 0;
    }
}

static void add_lobes(float *spectrum, const Lobes *lobes, float gain)
{
    for (int n = 0; n < lobes->count; n++) {
        int place = lobes->places[n];
        float fine = lobes->hz[place] * (lobes->per_hz * LOBE_ROWS);
        int step = (int)fine, row = step % LOBE_ROWS;
        float *bins = spectrum + 2 * (step / LOBE_ROWS - (LOBE_BINS / 2 - 1));
        for (int i = 0; i < 2 * LOBE_BINS; i++) {
            float height = lobes->table->rows[row].heights[i] +
                           lobes->table->rows[row].slopes[i] * (fine - (float)step);
            bins[i] += height * gain * lobes->pairs[2 * place + i % 2];
        }
    }
}

/* The turns that bin m's true frequency makes in `span` frame sizes. */
static float advance(const PhaseFrame *frame, int m, float span)
{
    return wrap((float)m * span) +
           span * frame->lobe_width * (frame->logs[m + 1] - frame->logs[m - 1]);
}

/* The turns from bin m to bin m + 1. */
static float climb(const PhaseFrame *frame, int m)
{
    return frame->slopes ? frame->slopes[m] + frame->slopes[m + 1] : 0;
}

/* The level at which the flood leaves bin m, given the level at which it arrives. */
static float pass_on(const PhaseFrame *frame, int m, float arriving)
{
    float level = MAX(frame->previous[m], arriving);
    return frame->current[m] > frame->tolerance ? MIN(frame->current[m], level) : -1;
}

static void integrate(const PhaseFrame *frame)
{
    float *phases = frame->work[0], *from_left = frame->work[1];
    float left = -1, right = -1, phase = 0;
    for (int m = 0; m < frame->bins; m++) {
        from_left[m] = left;
        left = pass_on(frame, m, left);
    }
    for (int m = frame->bins - 1; m >= 0; m--) {
        bool alive = frame->current[m] > frame->tolerance;
        float past = frame->previous[m];
        from_left[m] = alive && from_left[m] >= MAX(past, right);
        if (alive && right > past)
            phase = wrap(phase - climb(frame, m));
        else
            phase = wrap(frame->ahead[m] + advance(frame, m, frame->before));
        phases[m] = phase;
        right = pass_on(frame, m, right);
    }
    for (int m = 0; m < frame->bins; m++) {
        phase = from_left[m] ? wrap(phase + climb(frame, m - 1)) : phases[m];
        frame->ahead[m] = wrap(phase + advance(frame, m, frame->after));
        frame->spectrum[2 * m] = frame->current[m] * cosf((float)TAU * phase);
        frame->spectrum[2 * m + 1] = frame->current[m] * sinf((float)TAU * phase);
    }
}

static void fold(float *spectrum, int half, int used, const float *sines, const float *cosines)
{
    for (int k = 0; k < MIN(used, half / 2); k++) {
        float *low = spectrum + 2 * k, *high = spectrum + 2 * (half - k);
        float sum[] = {low[0] + high[0], low[1] - high[1]},
              gap[] = {low[0] - high[0], low[1] + high[1]};
        for (int part = 0; part < 2; part++) {
            float turned = gap[part] * sines[2 * k + part] + gap[!part] * cosines[2 * k + part];
            low[part] = sum[part] + turned;
            high[part] = part ? turned - sum[part] : sum[part] - turned;
        }
    }
    spectrum[half] *= 2;
    spectrum[half + 1] *= -2;
}

static float unwindow(const Overlap *step, int t)
{
    return step->time[t < 0 ? t + step->size : t] * step->gains[t];
}

static void overlap(const Overlap *step)
{
    for (int i = 0; i < step->rise; i++) {
        float sample = unwindow(step, i - step->rise), x = (float)i / (float)step->rise;
        step->output[i] = step->old ? lerp(step->old[i], sample, x * x * (3 - 2 * x)) : sample;
    }
    for (int i = 0; i < step->fall; i++)
        step->output[step->rise + i] = unwindow(step, i);
}

static float ramp_at(Ramp ramp, int i)
{
    return ramp.from + ramp.step * (float)(i + 1);
}

static void add_ramped(float *output, const float *input, int count, Ramp ramp)
{
    for (int i = 0; i < count; i++)
        output[i] += input[i] * ramp_at(ramp, i);
}

static void write_ramped(float *output, const float *input, const int32_t *ends, const Ramp *ramps,
                         int count)
{
    for (int n = 0, start = 0; n < count; start = ends[n++])
        for (int i = start; i < ends[n]; i++)
            output[i] = input[i] * ramp_at(ramps[n], i - start);
}

static void mix(float *left, float *right, const float *input, const float *envelope, int count,
                const Ramp ramps[2])
{
    for (int i = 0; i < count; i++) {
        left[i] += input[i] * envelope[i] * ramp_at(ramps[0], i);
        right[i] += input[i] * envelope[i] * ramp_at(ramps[1], i);
    }
}

const Kernels kernels_scalar = {
    "scalar",  extent,  list_active, add_rows, rectify, exponential, draw_lobes,   turn, add_lobes,
    logarithm, combine, integrate,   fold,     overlap, add_ramped,  write_ramped, mix};
