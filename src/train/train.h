/* A whole training run, from sound files to a playable model. */
#pragma once

#include "train/files.h"
#include "train/recipe.h"

typedef struct {
    Recipe recipe;
    int epochs;       /* 0 chooses */
    const char *name; /* of the material, for messages */
    FileList sounds;
    FileList validation; /* if empty, some of the sounds are held out */
    const char *validation_name;
    const char *output, *credit;
    bool restart; /* ignore a checkpoint */
    bool bare;    /* write the model alone */
    bool json;    /* print a summary */
} TrainJob;

/* Catches SIGINT, SIGTERM and SIGHUP while it trains, to save a checkpoint and fail. */
bool train_run(TrainJob *job, Error *error);
