/* The training loop. Its whole state is here, so that it can stop at any step and go on later. */
#pragma once

#include "train/adam.h"
#include "train/autoencoder.h"

enum { FIT_MAX_EPOCHS = 100000 };

typedef struct {
    float training, held_out;
} EpochLoss;

typedef struct {
    const Corpus *training, *held_out; /* borrowed */
    Autoencoder *autoencoder;
    Adam optimisers[HALVES];
    int epochs, batches; /* `batches` make an epoch */
    int epoch, batch;    /* how many are done */
    int *order;
    int shuffled;        /* the epoch that `order` is for */
    EpochLoss *history;  /* by epoch; the current one's training loss is still a sum */
    int best_epoch;      /* from 0, or -1 before the first has ended */
    float *best[HALVES]; /* its parameters */
    float best_leak;     /* an epoch that ends leaky is only the best until the next one */
} Fit;

Fit *fit_new(const Recipe *recipe, int epochs, const Corpus *training, const Corpus *held_out);
void fit_free(Fit *fit);

/* Learns from one batch and returns its loss. After an epoch's last, it tests on the held-out
 * frames. */
float fit_step(Fit *fit);

/* From 0 to 1. */
double fit_progress(const Fit *fit);

/* The best epoch's model, or the current one during the first epoch. A spectral one gets its noise
 * network here, unless it is the paper's. */
Model *fit_export(const Fit *fit);
