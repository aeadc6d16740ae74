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
    *carry = upward ? v_last(leaving) : v_first(leaving);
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
    sum = v_wrap(v_fma(linked, *carry, sum));
    *carry = upward ? v_last(sum) : v_first(sum);
    return sum;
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

static void integrate(const PhaseFrame *shared)
{
    const PhaseFrame copy = *shared, *frame = &copy; /* so that no store can seem to change it */
    float *sums = frame->work[0], *lefts = frame->work[1];
    const Vector zero = v_set(0), one = v_set(1), blocked = v_set(-1);
    const Vector tolerance = v_set(frame->tolerance);

    Vector level = blocked, phase = zero;
    for (int m = 0; m < frame->bins; m += LANES) {
        Vector current = v_load(frame->current + m);
        Vector high = v_select(v_greater(current, tolerance), current, blocked);
        v_store(lefts + m, flood(v_load(frame->previous + m), high, &level, true));
    }

    level = blocked;
    for (int m = frame->bins - LANES; m >= 0; m -= LANES) {
        Vector current = v_load(frame->current + m), past = v_load(frame->previous + m);
        Mask alive = v_greater(current, tolerance);
        Vector right = flood(past, v_select(alive, current, blocked), &level, false);
        right = v_select(alive, right, blocked);
        Vector left = v_select(alive, v_load(lefts + m), blocked);
        Mask not_left = v_greater(v_max(past, right), left);
        Mask from_right = v_greater(right, v_max(past, left));

        Vector sum = advance(frame, m, v_load(frame->ahead + m), frame->before);
        sum = v_select(from_right, v_sub(zero, climb(frame, m)), sum);
        sum = v_select(not_left, sum, climb(frame, m - 1));
        v_store(sums + m, chain(sum, v_select(from_right, one, zero), &phase, false));
        v_store(lefts + m, v_select(not_left, zero, one));
    }

    for (int m = 0; m < frame->bins; m += LANES) {
        Vector turns = chain(v_load(sums + m), v_load(lefts + m), &phase, true);
        Vector current = v_load(frame->current + m);
        v_store(frame->ahead + m, v_wrap(advance(frame, m, turns, frame->after)));
        v_store_pairs(frame->spectrum + 2 * m, v_mul(current, v_cosine(turns)),
                      v_mul(current, v_sine(turns)));
    }
}

static float logarithm(float *logs, const float *magnitudes, int count, float least)
{
    Vector largest = v_set(0);
    for (int m = 0; m < count; m += LANES) {
        Vector magnitude = v_load(magnitudes + m);
        v_store(logs + m, v_log2(v_max(magnitude, v_set(least))));
        largest = v_max(largest, magnitude);
    }
    float lanes[LANES];
    v_store(lanes, largest);
    for (int i = 1; i < LANES; i++)
        lanes[0] = lanes[i] > lanes[0] ? lanes[i] : lanes[0];
    return lanes[0];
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
