/* Turns the followed sound down when it comes back into the microphone, far enough that it cannot
 * keep itself going. While no echo is found it does nothing. Only _new and _free allocate. */
#pragma once

#include "engine/gesture.h"

typedef struct Feedback Feedback;

Feedback *feedback_new(int rate);
void feedback_free(Feedback *feedback);

/* Takes samples that were heard and played at the same moments, and keeps `path` up to date.
 * `note` is the input's last pitch, or NaN if what is playing does not follow the input's level.
 * `forward` is the gain from input to output. Returns the gain
 * to apply, at most 1. */
float feedback_process(Feedback *feedback, const float *heard, const float *played, int frames,
                       float note, float forward, FeedbackPath *path);

/* The same gain, without the brief dips by which the path is tested. */
float feedback_gain(const FeedbackPath *path, float forward);
