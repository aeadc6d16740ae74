/* Picks the moments of a recording that a table is adapted to. */
#pragma once

#include "base/sound_file.h"

enum { CORPUS_EXCERPTS = 250 };

typedef struct {
    const float *end; /* in the corpus, just past a window */
    float hz;         /* 0 for unvoiced */
} Excerpt;

/* Spreads windows evenly over the parts of a mono sound that are within 40 dB of its loudest.
 * Each has `reach` samples before its end. Returns how many; silence gives none. */
int corpus_choose(const Sound *corpus, int reach, int window, Excerpt excerpts[CORPUS_EXCERPTS]);
