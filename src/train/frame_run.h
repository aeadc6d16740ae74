/* Trains an autoencoder on frames of sound: a spectral model, or a pitched one of timbre alone. */
#pragma once

#include "train/loop.h"

bool train_frames(Loop *loop, Error *error);
