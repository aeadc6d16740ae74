/* The one way into a sound or video file. It chooses between libsndfile and FFmpeg, and prints
 * nothing. Samples are as a SoundReader gives them. */
#pragma once

#include "base/sound_file.h"

typedef struct {
    SoundInfo info;               /* `frames` may be SOUND_UNKNOWN_LENGTH */
    bool is_estimate;             /* only reading to the end gives the exact length */
    bool is_stream;               /* a pipe or device, which can be opened only once */
    int64_t loop_start, loop_end; /* frames, the end being the first outside; both 0 for no loop */
} SoundHeader;

typedef struct SoundDecoder SoundDecoder;

SoundDecoder *sound_decoder_new(const char *path, SoundHeader *header, Error *error);
void sound_decoder_free(SoundDecoder *decoder);

/* Before the first read. False if the sound is not that long. */
bool sound_decoder_skip(SoundDecoder *decoder, int64_t frames);
/* Returns the frames read: fewer than asked only at the end. */
size_t sound_decoder_read(SoundDecoder *decoder, float *samples, size_t frames);

/* What the user should know of the sound read so far, such as that it ended early, as a line that
 * names the file; or NULL. */
const char *sound_decoder_warning(const SoundDecoder *decoder);
