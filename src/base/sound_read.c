#include "base/sound_file.h"

#include <soxr.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_decoder.h"

#define CANCELLED_POWER 0.1 /* a mix 10 dB under its loudest channel has cancelled */
#define MOST_SAMPLES 1e9    /* held in memory at once */

enum {
    CHUNK = 4096,               /* frames measured or resampled at once */
    RESAMPLER_MEMORY = 4 << 20, /* bytes: a generous bound on what soxr takes for a channel */
};

struct SoundReader {
    SoundDecoder *decoder;
    bool has_warned;
};

static bool is_allowed(const SoundLimit *limit, const SoundInfo *info, Error *error)
{
    return !limit || limit->allows(info, limit->context, error);
}

static void warn_once(SoundReader *reader)
{
    const char *warning = reader->has_warned ? NULL : sound_decoder_warning(reader->decoder);
    if (warning)
        log_warning("%s", warning);
    reader->has_warned |= warning != NULL;
}

/* Reads to the end for the exact length, and then opens the file again. */
static bool measure(SoundReader *reader, const char *path, const SoundLimit *limit, SoundInfo *info,
                    Error *error)
{
    float *chunk = NEW(float, CHUNK *(size_t)info->channels);
    bool allowed = true;
    info->frames = 0;
    for (size_t got = CHUNK; allowed && got == CHUNK;) {
        got = sound_decoder_read(reader->decoder, chunk, CHUNK);
        info->frames += (int64_t)got;
        allowed = is_allowed(limit, info, error);
    }
    free(chunk);
    if (!allowed)
        return false;
    warn_once(reader);
    sound_decoder_free(reader->decoder);
    SoundHeader again;
    reader->decoder = sound_decoder_new(path, &again, error);
    return reader->decoder && (again.info.channels == info->channels ||
                               fail(error, "%s: changed while it was read; try again", path));
}

SoundReader *sound_reader_new(const char *path, const SoundLimit *limit, SoundInfo *info,
                              Error *error)
{
    SoundHeader header = {0};
    SoundReader *reader = NEW(SoundReader, 1);
    reader->decoder = sound_decoder_new(path, &header, error);
    *info = header.info;
    bool is_measured = header.is_estimate && !header.is_stream;
    bool is_stated = !is_measured || info->frames != SOUND_UNKNOWN_LENGTH;
    if (reader->decoder && (!is_stated || is_allowed(limit, info, error)) &&
        (!is_measured || measure(reader, path, limit, info, error)))
        return reader;
    sound_reader_free(reader);
    return NULL;
}

size_t sound_reader_read(SoundReader *reader, float *samples, size_t frames)
{
    size_t got = sound_decoder_read(reader->decoder, samples, frames);
    warn_once(reader);
    return got;
}

void sound_reader_free(SoundReader *reader)
{
    if (reader)
        sound_decoder_free(reader->decoder);
    free(reader);
}

typedef struct {
    const char *path;
    double seconds;
} Longest;

static bool is_short_enough(const SoundInfo *info, const void *context, Error *error)
{
    const Longest *longest = context;
    double seconds = (double)info->frames / info->rate;
    double most = fmin(longest->seconds, MOST_SAMPLES / info->channels / info->rate);
    return seconds <= most ||
           fail(error, "%s: %.0f s is longer than the limit of %.0f s; cut it shorter",
                longest->path, ceil(seconds), floor(most));
}

bool sound_read(const char *path, double max_seconds, Sound *sound, Error *error)
{
    *sound = (Sound){0};
    SoundInfo info;
    const SoundLimit limit = {is_short_enough, &(Longest){path, max_seconds}};
    SoundReader *reader = sound_reader_new(path, &limit, &info, error);
    if (!reader)
        return false;
    float *samples = NEW(float, (size_t)info.frames *(size_t)info.channels);
    size_t frames = sound_reader_read(reader, samples, (size_t)info.frames);
    sound_reader_free(reader);
    if (!frames) {
        free(samples);
        return fail(error, "%s: holds no samples; record or export it again", path);
    }
    *sound = (Sound){info.rate, info.channels, frames, samples};
    return true;
}

void sound_mix_to_mono(Sound *sound)
{
    int channels = sound->channels, loudest = 0;
    if (channels == 1)
        return;
    double energy[SOUND_MAX_CHANNELS] = {0}, sum_energy = 0;
    for (size_t i = 0; i < sound->frames; i++) {
        double sum = 0;
        for (int c = 0; c < channels; c++) {
            double sample = sound->samples[i * channels + c];
            energy[c] += sample * sample;
            sum += sample;
        }
        sum_energy += sum * sum;
    }
    for (int c = 1; c < channels; c++)
        loudest = energy[c] > energy[loudest] ? c : loudest;

    bool cancels = sum_energy < CANCELLED_POWER * energy[loudest];
    for (size_t i = 0; i < sound->frames; i++) {
        const float *frame = sound->samples + i * channels;
        float sum = 0;
        for (int c = 0; c < channels; c++)
            sum += frame[c];
        sound->samples[i] = cancels ? frame[loudest] : sum / (float)channels;
    }
    sound->channels = 1;
}

void sound_need_resampler_memory(int channels)
{
    free(memory_resize(NULL, (size_t)channels, RESAMPLER_MEMORY));
}

/* In pieces, since soxr keeps a copy of all that it is given at once. */
void sound_resample(Sound *sound, int rate)
{
    if (sound->rate == rate)
        return;
    size_t frames = (size_t)ceil((double)sound->frames * rate / sound->rate);
    size_t channels = (size_t)sound->channels, taken = 0, made = 0;
    float *samples = NEW(float, frames *channels);
    sound_need_resampler_memory(sound->channels);
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
    soxr_t resampler =
        soxr_create(sound->rate, rate, (unsigned)channels, NULL, NULL, &quality, NULL);
    if (!resampler)
        memory_exhausted(0);
    for (size_t used = 1, given = 1; made < frames && (used || given);
         taken += used, made += given) {
        size_t count = MIN(sound->frames - taken, (size_t)CHUNK);
        used = given = 0;
        soxr_process(resampler, count ? sound->samples + taken * channels : NULL, count, &used,
                     samples + made * channels, frames - made, &given);
    }
    soxr_delete(resampler);
    free(sound->samples);
    *sound = (Sound){rate, sound->channels, frames, samples};
}
