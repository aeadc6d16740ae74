/* Trains a model of whole notes. */
#pragma once

#include "train/loop.h"

bool train_notes(Loop *loop, Source *source, Error *error);
