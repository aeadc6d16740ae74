/* A picture of a training run: the loss, some reconstructions and what each knob does. */
#pragma once

#include "train/fit.h"

/* Writes a PNG. */
bool picture_write(const char *path, const Model *model, const Fit *fit, Error *error);
