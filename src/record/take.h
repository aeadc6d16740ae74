/* The file of one recording. It never replaces another, has no limit of size, and has a true
 * header after every write, so that a kill spoils nothing. */
#pragma once

#include <limits.h>
#include <sndfile.h>

#include "base/error.h"

typedef struct {
    char path[PATH_MAX];
    int descriptor, format;
    SNDFILE *file; /* from the first write on */
} Take;

/* Makes the file. A name that is taken gains a number; a folder gets a dated name, and NULL stands
 * for the user's folder of takes. */
bool take_open(Take *take, const char *wish, Error *error);
/* Interleaved stereo, at the same rate each time. */
bool take_write(Take *take, int rate, const float *samples, size_t frames, Error *error);
/* Returns false if nothing was written, in which case the file is removed. */
bool take_close(Take *take);
