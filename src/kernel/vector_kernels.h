/* The kernels on vectors, compiled once for each instruction set; vector_math.h says what the
 * including file supplies. */
#pragma once

#include <stddef.h>

#include "base/numbers.h"
#include "kernel/kernels.h"
#include "kernel/vector_math.h"
#include "kernel/vector_phase.h"

#define JOIN_EXTENTS(MOVE, n)                             \
    largest = v_max(largest, MOVE(largest, v_set(0), n)); \
    energy = v_add(energy, MOVE(energy, v_set(0), n));

static Extent extent(const float *values, int count)
{
    Vector largest = v_set(0), energy = largest;
    int whole = count - count % LANES;
    for (int i = 0; i < whole; i += LANES) {
        Vector x = v_load(values + i);
        largest = v_max(largest, v_abs(x));
        energy = v_fma(x, x, energy);
    }
    FOR_DOUBLINGS(JOIN_EXTENTS, V_DOWN)
    Extent rest = {0};
    for (int i = whole; i < count; i++)
        rest = (Extent){MAX(fabsf(values[i]), rest.largest), rest.energy + values[i] * values[i]};
    return (Extent){MAX(largest[0], rest.largest), energy[0] + rest.energy};
}

#if LANES < 16
/* Only AVX-512 can pack lanes together. But partials and activations come in runs, so most vectors
 * are wholly in the list or wholly out of it. */
static int list_active(const float *input, int count, int32_t *rows, float *values)
{
    typedef int32_t Places __attribute__((vector_size(sizeof(Vector)), aligned(4), may_alias));
    static const int32_t first_places[] = {0, 1, 2, 3, 4, 5, 6, 7};
    int found = 0, i = 0;
    for (; i + LANES <= count; i += LANES) {
        Vector x = v_load(input + i);
        unsigned active = v_bits(v_greater(v_abs(x), v_set(0)));
        if (active == (1u << LANES) - 1) {
            v_store(values + found, x);
            *(Places *)(rows + found) = *(const Places *)first_places + i;
            found += LANES;
            continue;
        }
        for (; active; active &= active - 1, found++)
            values[found] = input[rows[found] = i + __builtin_ctz(active)];
    }
    for (; i < count; i++)
        if (fabsf(input[i]) > 0)
            values[found] = input[i], rows[found++] = i;
    return found;
}
#endif

/* Whole rows are read from end to end, a group at a time, which is what prefetchers do best. */
__attribute__((always_inline)) static inline void add_row_group(float *output, int stride,
                                                                const void *weights, bool half,
                                                                const int32_t *rows,
                                                                const float *values)
{
    const char *row[KERNEL_ROW_GROUP];
    Vector value[KERNEL_ROW_GROUP];
    size_t size = half ? 2 : 4;
#pragma GCC unroll 8
    for (int i = 0; i < KERNEL_ROW_GROUP; i++) {
        row[i] = (const char *)weights + (size_t)rows[i] * (size_t)stride * size;
        value[i] = v_set(values[i]);
    }
    for (size_t j = 0; j < (size_t)stride; j += LANES) {
        Vector sums[2] = {v_load(output + j), v_set(0)};
#pragma GCC unroll 8
        for (int i = 0; i < KERNEL_ROW_GROUP; i++) {
            const void *at = row[i] + j * size;
            sums[i % 2] = v_fma(half ? v_load_half(at) : v_load(at), value[i], sums[i % 2]);
        }
        v_store(output + j, v_add(sums[0], sums[1]));
    }
}

static void add_rows(float *output, int stride, const void *weights, bool half, const int32_t *rows,
                     const float *values, int count)
{
    for (int i = 0; i < count; i += KERNEL_ROW_GROUP) {
        if (half)
            add_row_group(output, stride, weights, true, rows + i, values + i);
        else
            add_row_group(output, stride, weights, false, rows + i, values + i);
    }
}

static void rectify(float *values, int count)
{
    for (int i = 0; i < count; i += LANES) {
        Vector x = v_load(values + i);
        v_store(values + i, v_max(x, v_set(0)));
    }
}

static void exponential(float *values, int count)
{
    for (int i = 0; i < count; i += LANES)
        v_store(values + i, v_exp2(v_mul(v_clamp(v_load(values + i), 80), v_set(1.44269504f))));
}

#if LANES > 8
/* A lobe is narrower than this vector. */
static void draw_lobes(float *magnitudes, const float *positions, const float *amplitudes,
                       int count, float curve)
{
    kernels_avx2.draw_lobes(magnitudes, positions, amplitudes, count, curve);
}
#else
static void draw_lobes(float *magnitudes, const float *positions, const float *amplitudes,
                       int count, float curve)
{
    for (int i = 0; i < count; i++) {
        int first = (int)positions[i] - (LOBE_BINS / 2 - 1);
        for (int m = first; m < first + LOBE_BINS; m += LANES) {
            Vector distance = v_add(v_count(), v_set((float)m - positions[i]));
            Vector lobe = v_mul(v_set(amplitudes[i]),
                                v_exp2(v_mul(v_mul(distance, distance), v_set(-curve))));
            v_store(magnitudes + m, v_max(v_load(magnitudes + m), lobe));
        }
    }
}
#endif

static void turn(float *phases, const float *const hz[2], const float seconds[2],
                 const float *amplitudes, float *pairs, int count)
{
    const float *first = hz[0], *second = hz[1];
    const Vector before = v_set(seconds[0]), after = v_set(seconds[1]);
    for (int i = 0; i < count; i += LANES) {
        Vector turns = v_fma(v_load(first + i), before, v_mul(v_load(second + i), after));
        turns = v_wrap(v_add(v_load(phases + i), v_wrap(turns)));
        v_store(phases + i, turns);
        Vector amplitude = v_load(amplitudes + i);
        v_store_pairs(pairs + 2 * i, v_mul(amplitude, v_cosine(turns)),
                      v_mul(amplitude, v_sine(turns)));
    }
}

/* Neighbours overlap, and a load that straddles a recent store must wait for it. So the list is
 * taken in several passes, each of which skips the nearest few. */
static void add_lobes(float *spectrum, const Lobes *shared, float gain)
{
    enum { PASSES = 8 };
    const Lobes lobes = *shared;
    const float per_hz = lobes.per_hz * LOBE_ROWS;
    spectrum -= 2 * (LOBE_BINS / 2 - 1);
    for (int pass = 0; pass < PASSES; pass++) {
        for (int n = pass; n < lobes.count; n += PASSES) {
            size_t place = (size_t)lobes.places[n];
            float fine = lobes.hz[place] * per_hz, *bins;
            uint32_t step = (uint32_t)(int32_t)fine;
            const float *heights = lobes.table->rows[step % LOBE_ROWS].heights;
            const float *slopes = lobes.table->rows[step % LOBE_ROWS].slopes;
            Vector x = v_set(fine - (float)(int32_t)step);
            Vector peak = v_mul(v_set_pair(lobes.pairs + 2 * place), v_set(gain));
            bins = spectrum + 2 * (step / LOBE_ROWS);
#pragma GCC unroll 4
            for (int i = 0; i < 2 * LOBE_BINS; i += LANES) {
                Vector height = v_fma(v_load(slopes + i), x, v_load(heights + i));
                v_store(bins + i, v_fma(height, peak, v_load(bins + i)));
            }
        }
    }
}

static void fold(float *spectrum, int half, int used, const float *sines, const float *cosines)
{
    static const float signs[] = {1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1};
    const Vector conjugate = v_load(signs);
    for (int i = 0; i < half && i < 2 * used; i += LANES) {
        float *mirror = spectrum + 2 * half + 2 - LANES - i;
        Vector low = v_load(spectrum + i), high = v_mul(v_reverse_pairs(v_load(mirror)), conjugate);
        Vector sum = v_add(low, high), gap = v_sub(low, high);
        Vector turned =
            v_fma(gap, v_load(sines + i), v_mul(v_swap_in_pairs(gap), v_load(cosines + i)));
        v_store(spectrum + i, v_add(sum, turned));
        v_store(mirror, v_reverse_pairs(v_mul(v_sub(sum, turned), conjugate)));
    }
    spectrum[half] *= 2;
    spectrum[half + 1] *= -2;
}

static void overlap(const Overlap *shared)
{
    const Overlap step = *shared;
    const float *time = step.time + step.size - step.rise, *gains = step.gains - step.rise;
    const Vector per_sample = v_set(1 / (float)step.rise);
    Vector places = v_count();
    for (int i = 0; i < step.rise; i += LANES, places = v_add(places, v_set(LANES))) {
        Vector sample = v_mul(v_load(time + i), v_load(gains + i));
        if (step.old) {
            Vector x = v_mul(places, per_sample), old = v_load(step.old + i);
            Vector weight = v_mul(v_mul(x, x), v_fma(x, v_set(-2), v_set(3)));
            sample = v_fma(v_sub(sample, old), weight, old);
        }
        v_store(step.output + i, sample);
    }
    for (int i = 0; i < step.fall; i += LANES)
        v_store(step.output + step.rise + i, v_mul(v_load(step.time + i), v_load(step.gains + i)));
}

/* `steps` is how far along the ramp each lane is. */
static inline void add_under_ramp(float *output, Vector input, Ramp ramp, Vector steps)
{
    v_store(output, v_fma(input, v_fma(steps, v_set(ramp.step), v_set(ramp.from)), v_load(output)));
}

static void add_ramped(float *output, const float *input, int count, Ramp ramp)
{
    Vector steps = v_add(v_count(), v_set(1));
    int i = 0;
    for (; i + LANES <= count; i += LANES, steps = v_add(steps, v_set(LANES)))
        add_under_ramp(output + i, v_load(input + i), ramp, steps);
    for (; i < count; i++)
        output[i] += input[i] * (ramp.from + ramp.step * (float)(i + 1));
}

/* What one ramp writes past its end, the next writes over. */
static void write_ramped(float *output, const float *input, const int32_t *ends, const Ramp *ramps,
                         int count)
{
    const Vector first = v_add(v_count(), v_set(1));
    for (int n = 0, start = 0; n < count; start = ends[n++]) {
        Vector gain = v_fma(first, v_set(ramps[n].step), v_set(ramps[n].from));
        Vector stride = v_set(ramps[n].step * LANES);
        for (int i = start, end = ends[n]; i < end; i += LANES, gain = v_add(gain, stride))
            v_store(output + i, v_mul(v_load(input + i), gain));
    }
}

static void mix(float *left, float *right, const float *input, const float *envelope, int count,
                const Ramp ramps[2])
{
    const Ramp left_ramp = ramps[0], right_ramp = ramps[1];
    Vector steps = v_add(v_count(), v_set(1));
    for (int i = 0; i < count; i += LANES, steps = v_add(steps, v_set(LANES))) {
        Vector sample = v_mul(v_load(input + i), v_load(envelope + i));
        add_under_ramp(left + i, sample, left_ramp, steps);
        add_under_ramp(right + i, sample, right_ramp, steps);
    }
}

#define VECTOR_KERNELS(name)                                                                    \
    {                                                                                           \
        name, extent, list_active, add_rows, rectify, exponential, draw_lobes, turn, add_lobes, \
            logarithm, combine, integrate, fold, overlap, add_ramped, write_ramped, mix         \
    }
