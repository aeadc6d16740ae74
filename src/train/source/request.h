/* The material that `octone train` was given. */
#pragma once

typedef struct {
    int count;
    char *const *paths;
    const char *name;     /* for the instrument if there is only one; NULL takes the source's */
    const char *programs; /* which of a SoundFont's presets, as "0,24-31,73"; NULL for all */
    const char *ignored;  /* a file to pass over, such as an earlier run's demo; may be NULL */
} SourceRequest;
