#include "studio/tracks.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/limiter.h"

enum { CHUNK = 4096 }; /* frames read or written at once */

Tracks tracks_new(int rate, int channels, size_t length)
{
    return (Tracks){rate, channels, length, NEW(float, (size_t)channels *length)};
}

void tracks_replace(Tracks *tracks, Tracks replacement)
{
    free(tracks->samples);
    *tracks = replacement;
}

/* A file may hold less than its header says. */
static void read_samples(SoundReader *reader, Tracks *tracks)
{
    float *chunk = NEW(float, CHUNK *(size_t)tracks->channels);
    size_t done = 0, count;
    do {
        count = sound_reader_read(reader, chunk, MIN(tracks->length - done, (size_t)CHUNK));
        for (size_t i = 0; i < count; i++, done++)
            for (int c = 0; c < tracks->channels; c++)
                track(tracks, c)[done] = chunk[i * tracks->channels + c];
    } while (count == CHUNK);
    tracks_cut(tracks, done);
    free(chunk);
}

typedef struct {
    const char *path;
    TracksCheck *check;
    const void *request;
} Admission;

static bool admits(const SoundInfo *info, const void *context, Error *error)
{
    const Admission *admission = context;
    Tracks shape = {info->rate, info->channels, (size_t)info->frames, NULL};
    return tracks_fit(&shape, (double)info->frames / info->rate, TRACKS_MAX_SAMPLES,
                      admission->path, "cut it shorter", error) &&
           admission->check(&shape, admission->request, error);
}

bool tracks_read(const char *path, TracksCheck *check, const void *request, Tracks *tracks,
                 Error *error)
{
    SoundInfo info;
    const SoundLimit limit = {admits, &(Admission){path, check, request}};
    SoundReader *reader = sound_reader_new(path, &limit, &info, error);
    if (!reader)
        return false;
    *tracks = tracks_new(info.rate, info.channels, (size_t)info.frames);
    read_samples(reader, tracks);
    sound_reader_free(reader);
    return tracks->length || fail(error, "%s: holds no samples; record or export it again", path);
}

bool tracks_fit(const Tracks *tracks, double seconds, double most, const char *path,
                const char *remedy, Error *error)
{
    double limit = most / tracks->rate / tracks->channels;
    return seconds <= limit ||
           fail(error,
                "%s: this takes %.0f s of sound, over the limit of %.0f s for %d %s at %d Hz; %s",
                path, ceil(seconds), floor(limit), tracks->channels,
                tracks->channels == 1 ? "channel" : "channels", tracks->rate, remedy);
}

static Tracks resampled(const Tracks *tracks, int from, int to)
{
    size_t length = (size_t)ceil((double)tracks->length * to / from);
    Tracks result = tracks_new(tracks->rate, tracks->channels, length);
    for (int c = 0; c < tracks->channels; c++) {
        Sound sound = {from, 1, tracks->length, NEW(float, tracks->length)};
        memcpy(sound.samples, track(tracks, c), tracks->length * sizeof(float));
        sound_resample(&sound, to);
        memcpy(track(&result, c), sound.samples, length * sizeof(float));
        free(sound.samples);
    }
    return result;
}

Tracks tracks_at_speed(const Tracks *tracks, double speed)
{
    enum { UNIT = 100000000 }; /* a nominal rate, high enough to express any speed */
    return resampled(tracks, (int)lround(speed * UNIT), UNIT);
}

void tracks_set_rate(Tracks *tracks, int rate)
{
    Tracks result = resampled(tracks, tracks->rate, rate);
    result.rate = rate;
    tracks_replace(tracks, result);
}

void tracks_cut(Tracks *tracks, size_t length)
{
    for (int c = 1; c < tracks->channels; c++)
        memmove(tracks->samples + c * length, track(tracks, c), length * sizeof(float));
    tracks->length = length;
}

static float peak_at(const Tracks *tracks, size_t frame)
{
    float peak = 0;
    for (int c = 0; frame < tracks->length && c < tracks->channels; c++)
        peak = MAX(fabsf(track(tracks, c)[frame]), peak);
    return peak;
}

/* The limiter hears the loudest channel on one side and a steady probe on the other, from which
 * its gain is read for any number of channels. */
static void limit(Tracks *tracks)
{
    enum { BLOCK = LIMITER_MAX_BLOCK };
    const float probe_level = 0.5f;
    Limiter limiter;
    limiter_reset(&limiter, tracks->rate, BLOCK);
    for (size_t start = 0; start < tracks->length + BLOCK; start += BLOCK) {
        float peaks[BLOCK], probe[BLOCK];
        for (int i = 0; i < BLOCK; i++) {
            peaks[i] = peak_at(tracks, start + i);
            probe[i] = probe_level;
        }
        limiter_process(&limiter, peaks, probe);
        for (int c = 0; start > 0 && c < tracks->channels; c++)
            for (size_t i = 0; i < BLOCK && start - BLOCK + i < tracks->length; i++)
                track(tracks, c)[start - BLOCK + i] *= probe[i] / probe_level;
    }
}

bool tracks_write(Tracks *tracks, SoundWriter *writer, Error *error)
{
    float peak = 0;
    for (size_t i = 0; i < tracks->length; i++)
        peak = fmaxf(peak_at(tracks, i), peak);
    if (peak > 1)
        limit(tracks);

    float *chunk = NEW(float, CHUNK *(size_t)tracks->channels);
    bool ok = true;
    for (size_t start = 0; ok && start < tracks->length; start += CHUNK) {
        size_t count = MIN(tracks->length - start, (size_t)CHUNK);
        for (size_t i = 0; i < count; i++)
            for (int c = 0; c < tracks->channels; c++)
                chunk[i * tracks->channels + c] = track(tracks, c)[start + i];
        ok = sound_writer_write(writer, chunk, count, error);
    }
    free(chunk);
    ok = ok && sound_writer_finish(writer, error);
    if (ok && peak > 1)
        log_note("Peaks of up to %.1f dB over full scale were limited.", gain_to_db(peak));
    return ok;
}
