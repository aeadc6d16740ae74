/* What a follower is built from. */
#pragma once

#include <stdint.h>

#include "base/sound_file.h"
#include "engine/gesture.h"

enum { FOLLOW_MAX_CORPUS_SECONDS = 3600 };

typedef struct {
    int rate;
    const Model *model;  /* borrowed for the follower's life; the encoder is optional */
    const float *values; /* every parameter */
    const Sound *corpus; /* mono at `rate`, to adapt the table to; or NULL. Not kept. */
    Calibration calibration;
    uint64_t seed;
} FollowerSetup;
