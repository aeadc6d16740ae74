/* Chowning's FM as a synthesis process for the table: a sum of oscillator pairs, each
 * w sin(c t + (i / r) sin(c r t)). Only _new and _free allocate. */
#pragma once

#include "follow/knn_table.h"

typedef struct Fm Fm;

/* The table hears it through Hann windows of `window` samples. */
Fm *fm_new(int rate, int pairs, int window);
void fm_free(Fm *fm);

SynthProcess fm_process(Fm *fm);

/* Chooses the next sound: the neighbours' weighted mean, taken in Hz and plain ratios. */
void fm_choose(Fm *fm, const Neighbour *neighbours, int count);

/* Adds the sound at an RMS that ramps to `level`. Each choice fades in over `hop` samples as the
 * last fades out, which is overlap-add under a Hann window. */
void fm_play(Fm *fm, int hop, float semitones, float level, float *output, int frames);
