/* A whole training run, from sound files to a playable model. */
#pragma once

#include "train/job.h"

/* Chooses what to learn, and says so first. Fills the job's file lists, which the caller clears.
 * Catches SIGINT, SIGTERM and SIGHUP while it trains, to save a checkpoint and fail. */
bool train_run(TrainJob *job, Error *error);
