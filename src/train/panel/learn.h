/* Makes something to play of any upload. Single notes are learned whole. Of any other sound an
 * excerpt is learned, with a fixed amount of work: as a steady tone if it has a clear pitch, and
 * otherwise as a spectral model, with a latent path that follows the recording. */
#pragma once

#include "preset/preset.h"

typedef struct {
    char *upload;
    const char *name;  /* of the instrument */
    const char *model; /* the file to write */
    int epochs;        /* 0 chooses */
} Learning;

/* Writes the model, and makes the preset that plays it as it was recorded. The preset's description
 * says what to expect of it, unless that is the notes that were given. */
bool learn_upload(const Learning *learning, Preset *preset, Error *error);
