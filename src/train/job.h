/* What `octone train` was asked to do. */
#pragma once

#include "train/files.h"
#include "train/recipe.h"
#include "train/source/source.h"

typedef struct {
    Recipe recipe;
    bool is_static;    /* learn timbre alone, even from single notes */
    bool is_orchestra; /* learn a General MIDI font whole; see notes/orchestra.h */
    bool is_kit;       /* learn each file as a drum; see source/drum_pack.h */
    int epochs;        /* 0 chooses */
    /* If not 0, an autoencoder makes a sketch: it visits about this many frames in all, learns
     * every frame that there is, and is content with very few. */
    int visits;
    const char *name; /* of the material, for messages */
    SourceRequest source;
    FileList sounds;     /* the same material, for an autoencoder */
    FileList validation; /* if empty, some of the sounds are held out */
    const char *validation_name;
    const char *output, *credit;
    bool restart; /* ignore a checkpoint */
    bool skips_checkpoints;
    bool bare; /* write the model alone */
    bool json; /* print a summary */
} TrainJob;
