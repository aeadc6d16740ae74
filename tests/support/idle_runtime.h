/* A runtime with no audio device, for what controls one. It plays tiny_pitched_model, and its
 * user's folders are a new temporary one. */
#pragma once

#include "runtime/runtime_owner.h"

Runtime *idle_runtime_new(void);
/* Removes the folder too. */
void idle_runtime_free(Runtime *runtime);

float idle_runtime_value(Runtime *runtime, ParamId id);
/* Aborts if any parameter is out of its range. */
void idle_runtime_check_ranges(Runtime *runtime);
