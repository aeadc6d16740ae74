/* The part of an upload that is learned when it holds no single notes: short enough to learn in
 * seconds, and without the silence or hiss around it. */
#pragma once

#include "base/sound_file.h"

enum { EXCERPT_MAX_SECONDS = 30 };

typedef struct {
    Sound sound;         /* mono, at NOTE_RATE; the caller frees its samples */
    int pieces;          /* one from each file that was taken, with a gap between them */
    size_t first_frames; /* the length of the first */
} Excerpt;

/* Takes the start of a recording, or of an even spread of those in a folder, an archive, an SFZ
 * file or a SoundFont. Fails if none holds any sound. */
bool excerpt_read(const char *path, Excerpt *excerpt, Error *error);

typedef struct {
    size_t start, end;
} SampleSpan;

/* Where the sound lies among samples at NOTE_RATE. It is empty if they are silent. */
SampleSpan excerpt_find_sound(const float *samples, size_t length);
