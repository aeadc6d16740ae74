/* What a stopped run leaves beside its output: NAME.checkpoint.safetensors, the best model so
 * far, and NAME.checkpoint.state, from which training goes on. */
#pragma once

#include "train/fit.h"

typedef struct {
    char model[PATH_MAX], state[PATH_MAX];
    char identity[1024]; /* of the recipe and the frames */
} Checkpoint;

/* `stem` is the output's path without its extension. */
void checkpoint_start(Checkpoint *checkpoint, const char *stem, const Fit *fit);

bool checkpoint_save(const Checkpoint *checkpoint, const Fit *fit, const Model *model,
                     Error *error);

/* Takes up the saved state if there is one. Refuses one that belongs to another run. */
bool checkpoint_resume(const Checkpoint *checkpoint, Fit *fit, Error *error);

void checkpoint_remove(const Checkpoint *checkpoint);
