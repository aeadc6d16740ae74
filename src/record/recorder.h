/* Carries the output from the audio callback to a take, which a thread of its own writes. */
#pragma once

#include "base/error.h"

typedef struct Recorder Recorder;

/* `wish` is as for take_open. */
Recorder *recorder_new(const char *wish, Error *error);
/* Finishes the take first, and waits for that. */
void recorder_free(Recorder *recorder);

/* Audio callback. What the disk is too slow for is left out, with a warning at the end. */
void recorder_push(Recorder *recorder, int rate, const float *left, const float *right, int frames);

/* The rest may be called from any other thread, and never waits. */

/* Says that nothing more will be pushed. */
void recorder_finish(Recorder *recorder);
/* Whether the file is closed, because it was finished or a write failed. */
bool recorder_is_done(const Recorder *recorder);
/* The file, or NULL if it was closed with nothing in it. */
const char *recorder_path(const Recorder *recorder);
/* Both are 0 before the first push. */
int recorder_rate(const Recorder *recorder);
double recorder_seconds(const Recorder *recorder);
