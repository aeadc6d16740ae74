/* Trains a model of whole notes. */
#pragma once

#include "train/loop.h"
#include "train/source/drum_pack.h"

/* `source` is NULL for an orchestra, which reads its font itself. */
bool train_notes(Loop *loop, Source *source, Error *error);
/* The model plays the pack as its kit, and each drum is an instrument of its own too. */
bool train_kit(Loop *loop, DrumPack *pack, Error *error);
