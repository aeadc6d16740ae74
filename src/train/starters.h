/* Something to play and to hear as soon as a model is trained. */
#pragma once

#include "model/model.h"

/* Makes the folder, with a few presets for the model that is saved at `model_path`. */
bool starters_write_presets(const char *folder, const char *model_path, const Model *model,
                            Error *error);

/* Each knob swept in turn, then a phrase on each preset. */
bool starters_write_demo(const char *path, const Model *model, Error *error);
