/* An encoder and a decoder in training, and the loss that joins them. */
#pragma once

#include "model/encode.h"
#include "train/augment.h"
#include "train/corpus.h"
#include "train/network.h"
#include "train/recipe.h"

enum { ENCODER, DECODER, HALVES };

typedef struct {
    Recipe recipe;
    Network *halves[HALVES];
    Model *settings; /* as the networks see them: without what is folded into the encoder */
    Encoder *inputs;
    Augmenter *augmenter;
    float *targets;
} Autoencoder;

/* The corpus gives the range of notes and the first guess at the output. */
Autoencoder *autoencoder_new(const Recipe *recipe, const Corpus *corpus);
void autoencoder_free(Autoencoder *autoencoder);

/* The mean loss over a batch of frames, by their indices. */
float autoencoder_test(Autoencoder *autoencoder, const Corpus *corpus, const int *frames, int rows);
/* The same with augmentation and noise, which also leaves the networks' gradients. These include
 * the terms that shape the latent space, whose sum goes to `penalty`. */
float autoencoder_learn(Autoencoder *autoencoder, const Corpus *corpus, const int *frames, int rows,
                        Random *random, float *penalty);

/* A model, not yet calibrated, from the networks' parameters or saved copies of them. */
Model *autoencoder_export(const Autoencoder *autoencoder, float *const parameters[HALVES],
                          float leak);
