/* A sound in memory, one channel after the other. */
#pragma once

#include "base/sound_file.h"

#define TRACKS_MAX_SAMPLES 0x1p29 /* in all channels together: 2 GB */

typedef struct {
    int rate, channels;
    size_t length;
    float *samples; /* the owner frees */
} Tracks;

static inline float *track(const Tracks *tracks, int channel)
{
    return tracks->samples + (size_t)channel * tracks->length;
}

/* Silence. */
Tracks tracks_new(int rate, int channels, size_t length);
/* Frees the old samples. */
void tracks_replace(Tracks *tracks, Tracks replacement);

/* Whether a command can serve its request with a sound of this shape, which has no samples yet. */
typedef bool TracksCheck(const Tracks *shape, const void *request, Error *error);
/* Refuses a file that is too long, or that `check` refuses, before reading it into memory; and one
 * that is empty. Free the samples either way. */
bool tracks_read(const char *path, TracksCheck *check, const void *request, Tracks *tracks,
                 Error *error);

/* Whether `seconds` at this rate and channel count stay within `most` samples. The error names
 * `path` and ends with `remedy`. */
bool tracks_fit(const Tracks *tracks, double seconds, double most, const char *path,
                const char *remedy, Error *error);

/* A copy that plays `speed` times as fast, 20 at most. Like _set_rate it rounds the length up. */
Tracks tracks_at_speed(const Tracks *tracks, double speed);
void tracks_set_rate(Tracks *tracks, int rate);
/* Keeps the first `length` samples, which must exist. */
void tracks_cut(Tracks *tracks, size_t length);

/* Limits any peaks that would clip, says so, and finishes the file. */
bool tracks_write(Tracks *tracks, SoundWriter *writer, Error *error);
