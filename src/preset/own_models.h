/* The models that the panel has trained or imported, which come and go with their presets. One that
 * only backups play is *deleted*: it lies in a folder of its own, where no list shows it but its
 * name still finds it. A model that the user has put in place by hand is never touched. */
#pragma once

#include "preset/preset.h"

enum { DELETED_MODELS_MAX_BYTES = 200 << 20 };

/* Puts one of the user's models in the care of own_models_tidy. If that fails, it is just kept. */
void own_model_adopt(const char *name);

/* Call after the user's presets or backups have changed. Deletes the models that only backups play,
 * and brings back those that a preset plays again. Then erases the deleted ones that nothing plays,
 * and the oldest beyond `most_bytes`, with the backups that need them. */
void own_models_tidy(const Preset *playing, int64_t most_bytes);
