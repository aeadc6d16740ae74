/* The models of all instances in the process. Each is in memory once, for as long as anything holds
 * it. Call all but held_models_have and _clear within host_run. */
#pragma once

#include "preset/model_list.h"

typedef struct ModelHold ModelHold;

/* The models that one owner holds. */
typedef struct {
    ModelList list; /* for the loaders of presets: what they open through it is shared and held */
    ModelHold *holds;
} HeldModels;

/* What saved state keeps of a model. */
typedef struct {
    const char *name;  /* of its file, without the folder */
    const void *bytes; /* that file, or NULL if Octone ships it */
    size_t size;
} ModelSource;

void held_models_init(HeldModels *held);
/* Holds the model of this source, whose bytes are copied. */
const Model *held_models_open(HeldModels *held, const ModelSource *source, Error *error);
/* Holds one that something else holds already. */
void held_models_add(HeldModels *held, const Model *model);
/* Safe in the audio callback. */
bool held_models_have(const HeldModels *held, const Model *model);
void held_models_clear(HeldModels *held);

/* Valid while the model is held. */
const ModelSource *shared_model_source(const Model *model);
