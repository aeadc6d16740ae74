/* Gives a frame its spectrum from partials that each keep a phase of their own.
 *
 * Heap integration finds the phase of a picture of lobes, so the lobes must lie apart, and a low
 * note needs a long frame even for a short hop. Here each lobe is added with its partial's phase,
 * which is the same integral taken along the partial. So lobes may overlap, as a bell's modes and
 * a unison's copies do, and a frame need be no longer than its hop asks. (This is the inverse-FFT
 * synthesis of Rodet and Depalle, 1992.) Safe in the audio callback. */
#pragma once

#include "engine/frames.h"

/* Any more are left out. They are the highest peaks of a very noisy spectral frame. */
enum { MAX_SINES = 768 };

typedef struct {
    /* At the centre of the last frame, by the partial's place in its list: */
    float hz[MAX_SINES];
    float phases[MAX_UNISON][MAX_SINES]; /* turns */
} SineMemory;

typedef struct {
    SineMemory *memory;
    int count, copies; /* the partials and copies that have a phase; zeroed, none has */
    int listed;        /* the partials of the last frame */
    float pitch;       /* of the last frame */
    float ratios[MAX_UNISON];
} Sines;

static inline void sines_reset(Sines *sines)
{
    sines->count = sines->copies = sines->listed = 0;
}

/* The size of frame for hops of up to so many samples, and the longest hop of a size. */
int sines_size(const Frames *frames, int hop);
static inline int sines_longest_hop(int size)
{
    return size / 16 * 5;
}

static inline bool sines_are_wide(const Partials *partials)
{
    return partials->unison.extra > 0 && partials->unison.spread > 0;
}

/* Writes the frame's `spectrum`, and its `side_spectrum` if it is wide, and returns the bins in
 * use. The fade into it starts `gap` samples after the last frame's centre. Spoils `partials`. */
int sines_draw(Sines *sines, Frames *frames, Partials *partials, Span span, int gap);
