/* A stage with no audio device, for what controls one. It plays tiny_pitched_model, and its user's
 * folders are a new temporary one. */
#pragma once

#include "runtime/runtime.h"

Stage *idle_stage_new(void);
/* Removes the folder too. */
void idle_stage_free(Stage *stage);

float idle_stage_value(Stage *stage, ParamId id);
/* Aborts if any parameter is out of its range. */
void idle_stage_check_ranges(Stage *stage);
