/* The table behind MIDI program changes, and the models that it shares with the parts. */
#pragma once

#include "runtime/runtime_state.h"

/* For a RuntimeJob. Loads every preset that has a program number, and hands the table over. */
void runtime_load_programs(Runtime *runtime);
/* Also for a job. Has the loader thread do that again at its next round. */
void runtime_renew_programs(Runtime *runtime);

/* For the loader thread, with neither lock. Loads the table again if presets or models have changed
 * on disk, and frees the models that nothing uses any more. */
void runtime_update_programs(Runtime *runtime);
