/* Follows an input's level, pitch and timbre. docs/microphone.md describes the method. */
#pragma once

#include "follow/calibration.h"
#include "follow/setup.h"

typedef struct Follower Follower;

/* Builds the table, which takes a moment: not for the audio thread. */
Follower *follower_new(const FollowerSetup *setup);
void follower_free(Follower *follower);

/* Whether `values` ask for another table than this follower was built with. It goes on with its
 * own until it is replaced. Any thread may ask. */
bool follower_is_stale(const Follower *follower, const float *values);

/* For engine_set_gesture_source; NULL for NULL. */
GestureSource *follower_source(Follower *follower);

/* Audio callback. The arguments are those of GestureSource.process. */
void follower_process(Follower *follower, const float *input, const float *played, int frames,
                      const float *values, const Tuning *tuning, Gesture *gesture, float *direct);
