/* Finds the longest steady note in a recording, and its exact mean pitch. */
#pragma once

#include "studio/tracks.h"

typedef struct {
    size_t start, length; /* samples */
    double hz;
} SteadyNote;

/* Takes a mono sound. The length is 0 if nothing in it has a pitch. */
SteadyNote steady_note_find(const Tracks *sound);
