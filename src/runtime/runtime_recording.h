/* The runtime's recordings. One that has ended stays until its file is closed.
 * Call these with neither lock. */
#pragma once

#include "runtime/runtime_state.h"

/* Frees a recording that is finished. */
void runtime_update_recordings(Runtime *runtime);
/* A file has one sample rate, so another rate begins another file. */
void runtime_split_recording(Runtime *runtime, int rate);
void runtime_free_recordings(Runtime *runtime);
