/* Teaches a spectral model's noise network (model/noisiness.h) what the noise meter found at the
 * latents of each training frame. The autoencoder is finished by then, and is left as it is. */
#pragma once

#include "train/corpus.h"
#include "train/recipe.h"

/* The model has its encoder and no noise network yet, and the corpus has its noise measures. */
void noise_fit(Model *model, const Corpus *corpus, const Recipe *recipe);
