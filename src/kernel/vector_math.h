/* Elementary functions on vectors. The including file has defined, for its instruction set:
 *
 *   LANES, Vector, Mask
 *   v_load, v_load_half, v_store, v_store_pairs, v_set
 *   v_set_pair(at): two floats, again and again
 *   v_add, v_sub, v_mul, v_fma(a, b, c) = a * b + c, v_min, v_max, v_abs, v_round
 *   v_greater, v_select(mask, yes, no); with fewer than 16 lanes, v_bits(mask) too
 *   V_UP(v, fill, n), V_DOWN(v, fill, n): move by n lanes, taking in a constant vector
 *   v_first, v_last: one lane in every lane
 *   v_reverse_pairs, v_swap_in_pairs: reorder complex numbers, or their parts
 *   v_split(x, &exponent): the mantissa from 1 to 2; v_scale(x, n) = x * 2^n
 *
 * The polynomials are minimax fits. */
#pragma once

/* 0, 1, 2, ... */
static inline Vector v_count(void)
{
    static const float numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return v_load(numbers);
}

/* Highest power first. */
static inline Vector v_polynomial(Vector x, const float *terms, int count)
{
    Vector sum = v_set(terms[0]);
#pragma GCC unroll 8
    for (int i = 1; i < count; i++)
        sum = v_fma(sum, x, v_set(terms[i]));
    return sum;
}

static inline Vector v_clamp(Vector x, float limit)
{
    return v_min(v_max(x, v_set(-limit)), v_set(limit));
}

static inline Vector v_wrap(Vector turns)
{
    return v_sub(turns, v_round(turns));
}

/* Within 2e-7 of its value, for x within 126 of 0. */
static inline Vector v_exp2(Vector x)
{
    static const float terms[] = {0.0013276492f, 0.00967554913f, 0.0555071329f,
                                  0.240221196f,  0.693146967f,   1.00000007f};
    Vector whole = v_round(x);
    return v_scale(v_polynomial(v_sub(x, whole), terms, 6), whole);
}

/* Within 1e-6 and a rounding, for positive normal x. */
static inline Vector v_log2(Vector x)
{
    static const float terms[] = {0.170635961f, -0.272701219f, 0.297263344f, -0.358961513f,
                                  0.480464959f, -0.72137588f,  1.44269973f};
    Vector exponent, mantissa = v_split(x, &exponent);
    Vector near_zero = v_fma(mantissa, v_set(0.70710678f), v_set(-1));
    return v_fma(v_polynomial(near_zero, terms, 7), near_zero, v_add(exponent, v_set(0.5f)));
}

/* Within 1e-6, for up to a quarter of a turn each way. */
static inline Vector v_quarter_sine(Vector turns)
{
    static const float terms[] = {-70.9931145f, 81.3407393f, -41.3371416f, 6.28316404f};
    return v_mul(turns, v_polynomial(v_mul(turns, turns), terms, 4));
}

/* These two take wrapped turns. */
static inline Vector v_sine(Vector turns)
{
    Vector folded = v_min(turns, v_sub(v_set(0.5f), turns));
    return v_quarter_sine(v_max(folded, v_sub(v_set(-0.5f), turns)));
}

static inline Vector v_cosine(Vector turns)
{
    return v_quarter_sine(v_sub(v_set(0.25f), v_abs(turns)));
}
