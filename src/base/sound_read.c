#include "base/sound_file.h"

#include <errno.h>
#include <limits.h>
#include <sndfile.h>
#include <soxr.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"

#define LOUDEST_SAMPLE 1000.0f   /* 60 dB over full scale */
#define CANCELLED_POWER 0.1      /* a mix 10 dB under its loudest channel has cancelled */
#define MOST_SAMPLES 1e9         /* held in memory at once */
#define LENGTH_SLACK_SECONDS 0.2 /* an MP3's stated length may be an estimate */

struct SoundReader {
    SNDFILE *file;
    SoundInfo info;
    int64_t done;
    bool check_end;
    char path[PATH_MAX];
};

static void close_sound(void *file)
{
    memory_forget(file);
    sf_close(file);
}

static SNDFILE *open_sound(const char *path, SF_INFO *info)
{
    SNDFILE *file = sf_open(path, SFM_READ, info);
    if (file)
        memory_watch(file, close_sound);
    return file;
}

/* An Ogg that was cut short, or a FLAC written as a stream, states no length. */
static int64_t count_frames(const char *path)
{
    enum { CHUNK = 4096 };
    SF_INFO info = {0};
    SNDFILE *file = open_sound(path, &info);
    if (!file)
        return 0;
    float *chunk = NEW(float, (size_t)CHUNK *(size_t)info.channels);
    int64_t frames = 0;
    for (sf_count_t got; (got = sf_readf_float(file, chunk, CHUNK)) > 0;)
        frames += got;
    free(chunk);
    close_sound(file);
    return frames;
}

static SNDFILE *open_checked(const char *path, SF_INFO *found, bool *regular, Error *error)
{
    struct stat status = {0};
    int number = access(path, R_OK) || stat(path, &status) ? errno
                 : S_ISDIR(status.st_mode)                 ? EISDIR
                                                           : 0;
    if (number) {
        error_set_system(error, path, "open", number);
        return NULL;
    }
    *regular = S_ISREG(status.st_mode);
    SNDFILE *file = open_sound(path, found);
    if (!file) {
        error_set(error, false, "%s: not readable as sound (%s); use WAV, FLAC, AIFF, Ogg or MP3",
                  path, sf_strerror(NULL));
        return NULL;
    }
    if (found->samplerate < SOUND_MIN_RATE || found->samplerate > SOUND_MAX_RATE ||
        found->channels > SOUND_MAX_CHANNELS) {
        error_set(error, false,
                  "%s: %d channels at %d Hz is beyond the limits; convert it to at "
                  "most %d channels at %d to %d Hz",
                  path, found->channels, found->samplerate, SOUND_MAX_CHANNELS, SOUND_MIN_RATE,
                  SOUND_MAX_RATE);
        close_sound(file);
        return NULL;
    }
    return file;
}

bool sound_is_readable(const char *path, Error *error)
{
    SNDFILE *file = open_checked(path, &(SF_INFO){0}, &(bool){false}, error);
    if (!file)
        return false;
    close_sound(file);
    return true;
}

SoundReader *sound_reader_new(const char *path, SoundInfo *info, Error *error)
{
    SF_INFO found = {0};
    bool regular = false;
    SNDFILE *file = open_checked(path, &found, &regular, error);
    if (!file)
        return NULL;
    if (found.frames == SF_COUNT_MAX && regular)
        found.frames = count_frames(path);
    *info = (SoundInfo){found.samplerate, found.channels, found.frames};
    SoundReader *reader = NEW(SoundReader, 1);
    *reader = (SoundReader){.file = file, .info = *info};
    snprintf(reader->path, sizeof reader->path, "%s", path);
    reader->check_end = regular; /* a pipe's header only guesses at its length */
    return reader;
}

static void warn_of_early_end(const SoundReader *reader)
{
    double read = (double)reader->done / reader->info.rate;
    double stated = (double)reader->info.frames / reader->info.rate;
    if (read < stated - LENGTH_SLACK_SECONDS)
        log_warning("%s: only %.1f s of its stated %.1f s can be read; if it is damaged, copy or "
                    "export it again",
                    reader->path, read, stated);
}

size_t sound_reader_read(SoundReader *reader, float *samples, size_t frames)
{
    sf_count_t got = sf_readf_float(reader->file, samples, (sf_count_t)frames);
    got = MAX(got, 0);
    reader->done += got;
    if (got < (sf_count_t)frames && reader->check_end) {
        reader->check_end = false;
        warn_of_early_end(reader);
    }
    for (sf_count_t i = 0; i < got * reader->info.channels; i++)
        samples[i] = isfinite(samples[i]) ? clamp(samples[i], -LOUDEST_SAMPLE, LOUDEST_SAMPLE) : 0;
    return (size_t)got;
}

void sound_reader_free(SoundReader *reader)
{
    if (reader)
        close_sound(reader->file);
    free(reader);
}

bool sound_read(const char *path, double max_seconds, Sound *sound, Error *error)
{
    *sound = (Sound){0};
    SoundInfo info;
    SoundReader *reader = sound_reader_new(path, &info, error);
    if (!reader)
        return false;
    double seconds = (double)info.frames / info.rate;
    max_seconds = fmin(max_seconds, MOST_SAMPLES / info.channels / info.rate);
    if (seconds > max_seconds) {
        sound_reader_free(reader);
        return fail(error, "%s: %.0f s is longer than the limit of %.0f s; cut it shorter", path,
                    seconds, max_seconds);
    }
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

void sound_resample(Sound *sound, int rate)
{
    if (sound->rate == rate)
        return;
    size_t frames = (size_t)ceil((double)sound->frames * rate / sound->rate);
    float *samples = NEW(float, frames *(size_t)sound->channels);
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
    soxr_oneshot(sound->rate, rate, (unsigned)sound->channels, sound->samples, sound->frames, NULL,
                 samples, frames, NULL, NULL, &quality, NULL);
    free(sound->samples);
    *sound = (Sound){rate, sound->channels, frames, samples};
}
