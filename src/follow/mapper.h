/* From windows of the input to a timbre: latents and tint for a model, or a sound for the FM
 * process. Only _new and _free allocate. */
#pragma once

#include "follow/fm.h"
#include "follow/setup.h"

/* The timbre as found, before calibration and the depth of the tint. */
typedef struct {
    float knobs[KNOBS];
    float tint[MODEL_NOISE_BANDS], noise_tint[MODEL_NOISE_BANDS];
    float formant_note; /* as in a Tone */
    float breath;       /* the noise's share of a voiced sound */
} Match;

typedef struct Mapper Mapper;

Mapper *mapper_new(const FollowerSetup *setup);
void mapper_free(Mapper *mapper);
bool mapper_is_stale(const Mapper *mapper, const float *values);

/* How many samples mapper_process may read. */
int mapper_reach(const Mapper *mapper);
/* Samples from one window to the next. */
int mapper_hop(const Mapper *mapper, const float *values);
/* NULL unless that is the process. */
Fm *mapper_fm(Mapper *mapper);

/* Makes the next window come at once, and take effect without smoothing. */
void mapper_restart(Mapper *mapper);

/* Moves on by `frames` samples, which end just before `end` and have the pitch `hz`, or 0.
 * Returns whether the match is new. */
bool mapper_process(Mapper *mapper, const float *end, int frames, float hz, const float *values,
                    Match *match);

/* Semitones by which a spectral model is out of tune with these knobs. */
float mapper_detune(Mapper *mapper, const float knobs[KNOBS]);
