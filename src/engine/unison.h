/* Unison: copies of a note's partials, each with its own detuning and place between the sides. */
#pragma once

#include "base/numbers.h"

enum { MAX_UNISON = 7 };

/* All floats, so that two compare value by value. Zeroed, it is off. */
typedef struct {
    float extra;  /* copies beyond the first */
    float detune; /* cents each way, of the outermost two */
    float spread; /* 0 to 1 */
} Unison;

typedef struct {
    float ratio;     /* of its frequencies to the note's */
    float mid, side; /* the left gets their sum, and the right their difference */
} UnisonCopy;

static inline int unison_count(const Unison *unison)
{
    return (int)unison->extra + 1;
}

/* The copies together have the power of one note. They lie closer towards the middle, since even
 * steps would all beat at one rate. Pairs swap sides in turn, so that neither side is sharp. */
static inline UnisonCopy unison_copy(const Unison *unison, int copy)
{
    if (unison->extra == 0)
        return (UnisonCopy){1, 1, 0};
    float place = 2 * (float)copy / unison->extra - 1;
    float cents = unison->detune * place * (0.7f + 0.3f * place * place);
    float pan = unison->spread * (MIN(copy, (int)unison->extra - copy) % 2 ? -place : place);
    float left = sqrtf(1 - pan), right = sqrtf(1 + pan), gain = 0.5f / sqrtf(unison->extra + 1);
    return (UnisonCopy){exp2f(cents / 1200), gain * (left + right), gain * (left - right)};
}
