/* What every training run does around its learning: progress, checkpoints, stopping at a signal,
 * and writing the model with its picture, presets and demo. */
#pragma once

#include "train/checkpoint.h"
#include "train/job.h"

enum { LOOP_LONGEST_SUFFIX = 64 };

typedef struct {
    const TrainJob *job;
    char stem[PATH_MAX - LOOP_LONGEST_SUFFIX], demo[PATH_MAX];
    Checkpoint checkpoint;
    double step_seconds; /* the mean in this process */
} Loop;

/* Finds out now, rather than after the training, whether the model can be written. */
bool loop_start(Loop *loop, const TrainJob *job, Error *error);

/* Gives a model the job's name and credit. */
void loop_label(const Loop *loop, Model *model);
/* Prints it on standard output, and releases it. */
void loop_print_summary(json_t *summary);

/* One way of learning. Each function is given `run`. */
typedef struct {
    void *run;
    float (*step)(void *run); /* returns the loss */
    /* Returns the share that is done, and writes a few words for the progress bar. */
    double (*progress)(void *run, char *detail, size_t size, float loss);
    bool (*save_checkpoint)(void *run, Error *error);
    const Model *(*finish)(void *run);
    void (*report)(void *run); /* says how close it came */
    bool (*draw)(void *run, const char *path, Error *error);
} Learner;

bool loop_run(Loop *loop, const Learner *learner, Error *error);
