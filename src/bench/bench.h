/* Measures what this machine holds, in this thread's CPU time. */
#pragma once

#include "preset/setup.h"

typedef struct {
    const SoundSetup *setup;
    const Model *model; /* of the first part */
    int rate, block;
    double seconds; /* of sound, for each scene */
    Program *program;
    ModelList models;
} Bench;

/* Loads the setup's sound. Unload it even after a failure. */
bool bench_load(Bench *bench, SoundSetup *setup, Error *error);
void bench_unload(Bench *bench);

/* Seconds for each stage of one frame of middle C. */
typedef struct {
    double decoder; /* latents to partials */
    double drawing, phase, transform, overlap;
    double frames_per_second;
} StageTimes;

StageTimes bench_stages(const Bench *bench);

/* How many voices one core could play, from 64 held notes (32 to 95) with one latent always
 * moving. */
double bench_voices_per_core(const Bench *bench);

/* Shares of a block's period. */
typedef struct {
    double mean, median, p99, p999, worst;
} CallbackTimes;

/* Ten-note chords, four a second under the sustain pedal so that voices are stolen, while all
 * eight knobs sweep. The setup's `voices` sets the polyphony. */
CallbackTimes bench_callbacks(const Bench *bench);

/* The least of several timings of `run`, in seconds a call, which leaves out disturbances. */
double bench_time(void (*run)(void *subject, int call), void *subject);
