/* Improves a mapper's answer by trying it: Gauss-Newton steps through a pitched model's decoder,
 * toward the levels of the input's harmonics or noise. Only _new and _free allocate. */
#pragma once

#include "follow/model_probe.h"

typedef struct Refiner Refiner;

/* Borrows the sampler. Frequencies over `highest` Hz are left out. */
Refiner *refiner_new(Sampler *sampler, float highest);
void refiner_free(Refiner *refiner);

/* Aims at the input. A weak pull toward the mapper's answer keeps the same sound at the same
 * place in the latent space. */
void refiner_start(Refiner *refiner, const Spectra *input, const float answer[KNOBS]);
/* Runs the decoder about ten times. */
void refiner_step(Refiner *refiner);
const float *refiner_knobs(const Refiner *refiner);
