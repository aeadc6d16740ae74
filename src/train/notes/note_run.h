/* Trains a model of whole notes. */
#pragma once

#include "train/loop.h"

/* `source` is NULL for an orchestra, which reads its font itself. */
bool train_notes(Loop *loop, Source *source, Error *error);
