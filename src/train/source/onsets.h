/* Divides a stretch of sound where its notes begin. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    ENTRY_CLEAR,   /* out of silence */
    ENTRY_RINGING, /* struck while earlier notes still sound */
    ENTRY_SLURRED, /* the pitch changed with no gap and no attack */
} NoteEntry;

typedef struct {
    size_t start, end; /* the end is the next start, or where the sound sinks into the noise */
    NoteEntry entry;
    bool background; /* it never rises out of the noise floor */
} Segment;

/* The samples are at NOTE_RATE. There is at least one segment, and the first starts at 0. The
 * caller frees them. */
Segment *onsets_divide(const float *samples, size_t length, int *count);
