/* The runtime's follower: built away from the callback, and rebuilt when its settings change. */
#pragma once

#include "runtime/runtime_state.h"

/* A follower that is ready to hand over. */
typedef struct {
    Parcel *parcel; /* NULL for none */
    const Model *model;
    Calibration calibration;
} NewFollower;

/* Within a RuntimeJob. Builds none if no input is wanted. */
NewFollower runtime_build_follower(Runtime *runtime, const Model *model, int rate);
/* Needs `lock`. Does nothing for none. */
void runtime_send_follower(Runtime *runtime, const NewFollower *built);

/* These need neither lock. */

void runtime_save_new_calibration(Runtime *runtime);
/* Replaces a follower whose table no longer fits the parameters. */
void runtime_update_follower(Runtime *runtime);
