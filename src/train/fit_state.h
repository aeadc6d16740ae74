/* An autoencoder's training as a checkpoint. */
#pragma once

#include "train/checkpoint.h"
#include "train/fit.h"

void fit_state_identify(const Fit *fit, Checkpoint *checkpoint);
bool fit_state_resume(Fit *fit, const Checkpoint *checkpoint, Error *error);
bool fit_state_save(const Fit *fit, const Checkpoint *checkpoint, const Model *model, Error *error);
