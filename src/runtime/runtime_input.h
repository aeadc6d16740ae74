/* The runtime's follower: built away from the callback, and rebuilt when its settings change. */
#pragma once

#include "runtime/runtime_state.h"

/* Needs `loading`, and not `lock`. Returns NULL if no input is wanted. */
Follower *runtime_build_follower(Runtime *runtime, const Model *model, int rate,
                                 Calibration *calibration);
/* Needs `lock`. */
void runtime_send_follower(Runtime *runtime, Follower *follower, const Calibration *calibration);
/* Needs `loading`, and not `lock`. Saves a new calibration, and rebuilds a stale table. */
void runtime_update_follower(Runtime *runtime);
