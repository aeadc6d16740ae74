/* Improves a mapper's answer by trying it: Gauss-Newton steps through a pitched model's decoder,
 * toward the levels of the input's harmonics or noise. Only _new and _free allocate. */
#pragma once

#include "follow/model_probe.h"

typedef struct LatentRefiner LatentRefiner;

/* Borrows the probe. Frequencies over `highest` Hz are left out. */
LatentRefiner *latent_refine_new(ModelProbe *probe, float highest);
void latent_refine_free(LatentRefiner *refiner);

/* Aims at the input. A weak pull toward the mapper's answer keeps the same sound at the same
 * place in the latent space. */
void latent_refine_start(LatentRefiner *refiner, const Spectra *input, const float answer[KNOBS]);
/* Runs the decoder about ten times. */
void latent_refine_step(LatentRefiner *refiner);
const float *latent_refine_knobs(const LatentRefiner *refiner);
