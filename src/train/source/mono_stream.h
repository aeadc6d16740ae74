/* Reads a sound file as mono at NOTE_RATE. Unlike a SoundReader it can start anywhere, knows the
 * file's loop, and prints nothing. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    int rate;
    int64_t frames;               /* as the header states them, or SOUND_UNKNOWN_LENGTH */
    int64_t loop_start, loop_end; /* frames, the end being the first outside; both 0 for no loop */
} MonoInfo;

typedef struct MonoStream MonoStream;

MonoStream *mono_stream_new(const char *path, MonoInfo *info, Error *error);
void mono_stream_free(MonoStream *stream);

/* Before the first read: plays frames `start` to `end` only, sharpened by `cents`. */
void mono_stream_select(MonoStream *stream, int64_t start, int64_t end, float cents);
/* Before the first read: repeats these frames for ever once it has reached their end. */
void mono_stream_loop(MonoStream *stream, int64_t start, int64_t end);

/* Returns the samples read: fewer than asked only at the end. */
size_t mono_stream_read(MonoStream *stream, float *samples, size_t count);

/* As sound_decoder_warning: for one, that it has ended well before its stated length. */
const char *mono_stream_warning(const MonoStream *stream);
