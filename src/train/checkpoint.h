/* What a stopped run leaves beside its output: NAME.checkpoint.safetensors, the best model so
 * far, and NAME.checkpoint.state, from which training goes on. */
#pragma once

#include "model/model.h"
#include "model/safetensors.h"

typedef struct {
    char model[PATH_MAX], state[PATH_MAX];
    char identity[1024]; /* of the recipe and the sound, for the caller to fill */
} Checkpoint;

/* `stem` is the output's path without its extension. */
void checkpoint_start(Checkpoint *checkpoint, const char *stem);
/* Takes floats into a hash for the identity. */
uint64_t checkpoint_hash(uint64_t hash, const float *values, size_t count);

bool checkpoint_save(const Checkpoint *checkpoint, const Tensor *state, int count,
                     const Model *model, Error *error);

/* Reads a run's state with checkpoint_read. Returns NULL, or what is wrong, as in "is damaged". */
typedef const char *StateReader(const Safetensors *source, void *run);
/* Reads vectors of floats that have exactly the wanted lengths. */
bool checkpoint_read(const Safetensors *source, const Tensor *wanted, int count);

/* Takes up the saved state if there is one. Refuses one that belongs to another run. */
bool checkpoint_resume(const Checkpoint *checkpoint, StateReader *read, void *run, Error *error);

void checkpoint_remove(const Checkpoint *checkpoint);
