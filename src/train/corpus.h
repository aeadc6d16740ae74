/* Frames in memory. Past its limit a corpus keeps an even random sample of what it is given. */
#pragma once

#include "base/random.h"
#include "train/scan.h"

typedef struct {
    int width, count, limit;
    float *values, *notes;
    int *clips;
    NoiseMeasure *noise; /* NULL unless the frames come with it, which all or none do */
    int64_t offered;
    Random random;
} Corpus;

Corpus corpus_start(const Model *model, int limit, uint64_t seed);
void corpus_clear(Corpus *corpus);

/* A FrameTaker, whose context is the corpus. */
void corpus_take(void *context, const Frame *frame);
Frame corpus_frame(const Corpus *corpus, int index);

/* Moves about a tenth of the frames to `held`: whole clips if that can be done, and then it
 * returns true, or else the last frames. */
bool corpus_hold_out(Corpus *corpus, int clips, Corpus *held);
