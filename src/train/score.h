/* How well a model rebuilds frames. Pitched models are judged on their harmonics. */
#pragma once

#include "model/encode.h"
#include "train/scan.h"

typedef struct {
    const Model *model;
    Encoder *encoder;
    MlpScratch scratch;
    int64_t frames, loud;
    double convergence, squared_error, squared_target, absolute_error, decibels; /* sums */
} Scorer;

typedef struct {
    double sc;           /* each frame's spectral convergence, averaged */
    double pooled;       /* all squared error over all squared magnitude */
    double log_distance; /* mean error in dB of whatever is within 60 dB of its frame's peak */
    double mse, mae;
} Scores;

/* Borrows a model that has an encoder. */
Scorer *scorer_new(const Model *model);
void scorer_free(Scorer *scorer);

/* A frame as it comes out of the autoencoder. It lasts until the next call. */
const float *scorer_rebuild(Scorer *scorer, const Frame *frame);

/* A FrameTaker, whose context is the scorer. */
void scorer_take(void *context, const Frame *frame);
Scores scorer_result(const Scorer *scorer);
