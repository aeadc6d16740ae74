/* Sound files, and the sound of videos. Samples are interleaved floats with full scale at 1. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum { SOUND_MIN_RATE = 1000, SOUND_MAX_RATE = 768000, SOUND_MAX_CHANNELS = 256 };
#define SOUND_UNKNOWN_LENGTH INT64_MAX

typedef struct {
    int rate, channels;
    int64_t frames;
} SoundInfo;

/* Looks at the header alone, whereas a new reader decodes a file that states no length. */
bool sound_is_readable(const char *path, Error *error);

/* Streaming input. NaN and infinity read as 0, and samples are held within +60 dB. */
typedef struct SoundReader SoundReader;

/* Says whether a sound of this size is welcome, and if not, why. */
typedef struct {
    bool (*allows)(const SoundInfo *info, const void *context, Error *error);
    const void *context;
} SoundLimit;

/* `limit` may be NULL. It is asked before any sound is read, and again and again while a file that
 * states no exact length is measured, which takes no memory. */
SoundReader *sound_reader_new(const char *path, const SoundLimit *limit, SoundInfo *info,
                              Error *error);
/* Returns the frames read: fewer than asked only at the end. Warns if that comes early. */
size_t sound_reader_read(SoundReader *reader, float *samples, size_t frames);
void sound_reader_free(SoundReader *reader);

/* A whole file in memory. */
typedef struct {
    int rate, channels;
    size_t frames;
    float *samples; /* the caller frees */
} Sound;

/* Refuses an empty file, and one longer than `max_seconds` before reading it. */
bool sound_read(const char *path, double max_seconds, Sound *sound, Error *error);
/* Averages the channels in place. If they cancel, it keeps the loudest instead. */
void sound_mix_to_mono(Sound *sound);
void sound_resample(Sound *sound, int rate);
/* Call before making a resampler: soxr crashes if memory runs out, whereas this reports it. */
void sound_need_resampler_memory(int channels);

/* The libsndfile format that a path's extension names: 24-bit where the format has depths,
 * and RF64 for .wav, which the writer turns into plain WAV under 4 GiB. */
bool sound_format_of(const char *path, int *format, Error *error);

/* Streaming output, which clips rather than wraps. The file appears only at _finish. */
typedef struct SoundWriter SoundWriter;

SoundWriter *sound_writer_new(const char *path, int rate, int channels, Error *error);
/* Give it some thousands of frames at a time: the Vorbis encoder keeps them all on its stack. */
bool sound_writer_write(SoundWriter *writer, const float *samples, size_t frames, Error *error);
bool sound_writer_finish(SoundWriter *writer, Error *error);
/* Discards the file unless it was finished. */
void sound_writer_free(SoundWriter *writer);
