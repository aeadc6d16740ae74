/* Follows a recording's level and latents through a model's encoder. */
#pragma once

#include "base/sound_file.h"
#include "engine/patch.h"

typedef struct {
    int count;
    PathPoint *frames; /* at even steps, with levels in dB of full scale; the caller frees */
    float hz;          /* the median pitch, or 0 for a spectral model */
} PathTrace;

/* The sound is mono, at the model's rate. `name` is for errors. */
bool path_trace(const Sound *sound, const char *name, const Model *model, PathTrace *trace,
                Error *error);
