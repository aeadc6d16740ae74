/* Phase integration on vectors.
 *
 * A bin passes the flood on at min(current, max(previous, arriving)), which is a clamp, and two
 * clamps in a row are a clamp. A chain of bins that take their phase from a neighbour is a running
 * sum that restarts at each root. Both are associative, so a vector does each in log2(LANES) steps.
 */
#pragma once

#include "kernel/kernels.h"
#include "kernel/vector_math.h"

#if LANES == 16
#define FOR_DOUBLINGS(STEP, MOVE) STEP(MOVE, 1) STEP(MOVE, 2) STEP(MOVE, 4) STEP(MOVE, 8)
#elif LANES == 8
#define FOR_DOUBLINGS(STEP, MOVE) STEP(MOVE, 1) STEP(MOVE, 2) STEP(MOVE, 4)
#else
#define FOR_DOUBLINGS(STEP, MOVE) STEP(MOVE, 1) STEP(MOVE, 2)
#endif

#define JOIN_CLAMPS(MOVE, n)                                     \
    high = v_min(high, v_max(low, MOVE(high, v_set(3e38f), n))); \
    low = v_max(low, MOVE(low, v_set(0), n));

/* The level at which the flood reaches each lane. `carry` takes it from vector to vector. */
static inline Vector flood(Vector low, Vector high, Vector *carry, bool upward)
{
    if (upward) {
        FOR_DOUBLINGS(JOIN_CLAMPS, V_UP)
    } else {
        FOR_DOUBLINGS(JOIN_CLAMPS, V_DOWN)
    }
    Vector leaving = v_min(high, v_max(low, *carry)), entering = *carry;
    *carry = upward ? v_min(v_last(high), v_max(v_last(low), entering))
                    : v_min(v_first(high), v_max(v_first(low), entering));
    return upward ? V_UP(leaving, entering, 1) : V_DOWN(leaving, entering, 1);
}

#define JOIN_SUMS(MOVE, n)                            \
    sum = v_fma(linked, MOVE(sum, v_set(0), n), sum); \
    linked = v_mul(linked, MOVE(linked, v_set(1), n));

/* Adds the neighbour's result to each lane where `linked` is 1 rather than 0, and wraps. */
static inline Vector chain(Vector sum, Vector linked, Vector *carry, bool upward)
{
    if (upward) {
        FOR_DOUBLINGS(JOIN_SUMS, V_UP)
    } else {
        FOR_DOUBLINGS(JOIN_SUMS, V_DOWN)
    }
    sum = v_wrap(sum);
    Vector result = v_wrap(v_fma(linked, *carry, sum));
    *carry = upward ? v_fma(v_last(linked), *carry, v_last(sum))
                    : v_fma(v_first(linked), *carry, v_first(sum));
    return result;
}

/* `phase` plus the turns that the bins' true frequencies make in `span` frame sizes. */
static inline Vector advance(const PhaseFrame *frame, int m, Vector phase, float span)
{
    Vector centre = v_wrap(v_mul(v_add(v_count(), v_set((float)m)), v_set(span)));
    Vector lean = v_sub(v_load(frame->logs + m + 1), v_load(frame->logs + m - 1));
    return v_add(phase, v_fma(lean, v_set(span * frame->lobe_width), centre));
}

/* The turns from each bin to the next. */
static inline Vector climb(const PhaseFrame *frame, int m)
{
    return frame->slopes ? v_add(v_load(frame->slopes + m), v_load(frame->slopes + m + 1))
                         : v_set(0);
}

/* Each pass below has a short chain of dependent steps, so that the processor overlaps many. */

static inline Vector if_alive(const PhaseFrame *frame, int m, Vector level)
{
    return v_select(v_greater(v_load(frame->current + m), v_set(frame->tolerance)), level,
                    v_set(-1));
}

static inline void flood_both_ways(const PhaseFrame *frame, float *lefts, float *rights)
{
    Vector rising = v_set(-1), falling = rising;
    for (int up = 0, down = frame->bins - LANES; down >= 0; up += LANES, down -= LANES) {
        Vector low = if_alive(frame, up, v_load(frame->current + up));
        Vector high = if_alive(frame, down, v_load(frame->current + down));
        v_store(lefts + up, flood(v_load(frame->previous + up), low, &rising, true));
        v_store(rights + down, flood(v_load(frame->previous + down), high, &falling, false));
    }
}

/* Turns the levels into links, and writes each bin's step from its source. */
static inline void choose_sources(const PhaseFrame *frame, float *lefts, float *rights, float *sums)
{
    const Vector zero = v_set(0), one = v_set(1);
    for (int m = 0; m < frame->bins; m += LANES) {
        Vector left = if_alive(frame, m, v_load(lefts + m)),
               right = if_alive(frame, m, v_load(rights + m));
        Vector past = v_load(frame->previous + m);
        Mask not_left = v_greater(v_max(past, right), left);
        Mask from_right = v_greater(right, v_max(past, left));

        Vector sum = advance(frame, m, v_load(frame->ahead + m), frame->before);
        sum = v_select(from_right, v_sub(zero, climb(frame, m)), sum);
        v_store(sums + m, v_select(not_left, sum, climb(frame, m - 1)));
        v_store(lefts + m, v_select(not_left, zero, one));
        v_store(rights + m, v_select(from_right, one, zero));
    }
}

static void integrate(const PhaseFrame *shared)
{
    const PhaseFrame copy = *shared, *frame = &copy; /* so that no store can seem to change it */
    float *sums = frame->work[0], *lefts = frame->work[1], *rights = frame->spectrum;
    flood_both_ways(frame, lefts, rights);
    choose_sources(frame, lefts, rights, sums);

    Vector phase = v_set(0);
    for (int m = frame->bins - LANES; m >= 0; m -= LANES)
        v_store(sums + m, chain(v_load(sums + m), v_load(rights + m), &phase, false));
    for (int m = 0; m < frame->bins; m += LANES)
        v_store(sums + m, chain(v_load(sums + m), v_load(lefts + m), &phase, true));

    for (int m = 0; m < frame->bins; m += LANES) {
        Vector turns = v_load(sums + m), current = v_load(frame->current + m);
        v_store(frame->ahead + m, v_wrap(advance(frame, m, turns, frame->after)));
        v_store_pairs(frame->spectrum + 2 * m, v_mul(current, v_cosine(turns)),
                      v_mul(current, v_sine(turns)));
    }
}

static void logarithm(float *logs, const float *magnitudes, int count, float least)
{
    for (int m = 0; m < count; m += LANES)
        v_store(logs + m, v_log2(v_max(v_load(magnitudes + m), v_set(least))));
}

static void combine(float *output, const float *const inputs[3], const float weights[3], int count,
                    float limit)
{
    const float *a = inputs[0], *b = inputs[1], *c = inputs[2];
    Vector wa = v_set(weights[0]), wb = v_set(weights[1]), wc = v_set(weights[2]);
    for (int i = 0; i < count; i += LANES) {
        Vector sum = v_fma(v_load(c + i), wc, v_fma(v_load(b + i), wb, v_mul(v_load(a + i), wa)));
        v_store(output + i, v_clamp(sum, limit));
    }
}
