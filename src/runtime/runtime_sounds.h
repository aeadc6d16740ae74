/* Presets and models: read and built away from the callback, and handed to it whole. */
#pragma once

#include "runtime/runtime_state.h"

/* These need `lock`. */
void runtime_send_morph(Runtime *runtime, const Preset *target, const char *source);
SharedModel *runtime_share_model(Runtime *runtime, Model *model);
void runtime_free_unused_models(Runtime *runtime);

/* These need `loading`, and not `lock`. */
bool runtime_change_sound(Runtime *runtime, const Preset *preset, const char *model_path,
                          CommandKind kind, Error *error);
/* Loads the preset that a MIDI program change has asked for. */
void runtime_update_programs(Runtime *runtime);
