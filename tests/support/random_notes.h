/* A model of whole notes with random weights, and two instruments. Release it with model_free. */
#pragma once

#include "base/random.h"
#include "model/note.h"

/* `size` scales the weights: 1 gives outputs of a few dB, and thousands give nonsense. */
Model *random_notes_model(Random *random, float size);
