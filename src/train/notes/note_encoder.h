/* The follower, resynth, path and eval need latents for a frame of sound. A model of whole notes
 * learns none along the way, so one is fitted to its finished decoder. */
#pragma once

#include "model/model.h"

/* Gives the model an encoder that undoes model_decode, and a map for the panel. `effort` scales the
 * steps, from 0 to 1. */
void note_encoder_fit(Model *model, uint64_t seed, double effort);
