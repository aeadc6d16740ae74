#include "train/source/mono_stream.h"

#include <errno.h>
#include <sndfile.h>
#include <soxr.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "train/source/recorded.h"

enum {
    BLOCK_SAMPLES = 1 << 17, /* long enough to show whether the channels cancel */
    LONGEST_LOOP = 1 << 22,  /* frames */
};

#define LOUDEST_SAMPLE 1000.0f
#define LENGTH_SLACK_SECONDS 0.2 /* an MP3's stated length may be an estimate */

struct MonoStream {
    SNDFILE *file;
    SF_INFO info;
    int64_t position, end;
    double rate; /* the file's, times the detuning */
    soxr_t resampler;
    float *block, *loop;
    const float *pending; /* mono frames that have not been given out yet */
    size_t pending_count;
    int64_t loop_start;
    bool cut_short;
};

MonoStream *mono_stream_new(const char *path, MonoInfo *info, Error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        error_set(error, false, "%s: not an ordinary file; give a sound file", path);
        return NULL;
    }
    if (!sound_is_readable(path, error))
        return NULL;
    SF_INFO found = {0};
    SNDFILE *file = sf_open(path, SFM_READ, &found);
    if (!file) {
        error_set_system(error, path, "open", errno);
        return NULL;
    }
    *info = (MonoInfo){.rate = found.samplerate, .frames = found.frames};
    SF_INSTRUMENT instrument = {0};
    if (sf_command(file, SFC_GET_INSTRUMENT, &instrument, sizeof instrument) &&
        instrument.loop_count > 0 && instrument.loops[0].mode != SF_LOOP_NONE) {
        info->loop_start = instrument.loops[0].start;
        info->loop_end = instrument.loops[0].end;
    }
    MonoStream *stream = NEW(MonoStream, 1);
    *stream = (MonoStream){file, found, .end = found.frames, .rate = found.samplerate,
                           .block = NEW(float, BLOCK_SAMPLES)};
    return stream;
}

void mono_stream_free(MonoStream *stream)
{
    if (!stream)
        return;
    sf_close(stream->file);
    if (stream->resampler)
        soxr_delete(stream->resampler);
    free(stream->block);
    free(stream->loop);
    free(stream);
}

void mono_stream_select(MonoStream *stream, int64_t start, int64_t end, float cents)
{
    stream->end = MIN(end, stream->info.frames);
    stream->position = start;
    if (start > 0 && (start >= stream->end || sf_seek(stream->file, start, SEEK_SET) < 0))
        stream->end = start;
    stream->rate = stream->info.samplerate * exp2(cents / 1200.0);
}

void mono_stream_loop(MonoStream *stream, int64_t start, int64_t end)
{
    end = MIN(end, stream->end);
    start = MAX(start, stream->position);
    if (start >= end || end - start > LONGEST_LOOP)
        return;
    stream->loop_start = start;
    stream->end = end;
    stream->loop = NEW(float, (size_t)(end - start));
}

static void read_block(MonoStream *stream)
{
    int channels = stream->info.channels;
    int64_t wanted = MIN(BLOCK_SAMPLES / channels, stream->end - stream->position);
    if (wanted <= 0) {
        stream->pending = stream->loop;
        stream->pending_count = stream->loop ? (size_t)(stream->end - stream->loop_start) : 0;
        return;
    }
    float *block = stream->block;
    int64_t got = sf_readf_float(stream->file, block, wanted);
    got = MAX(got, 0);
    for (int64_t i = 0; i < got * channels; i++)
        block[i] = isfinite(block[i]) ? clamp(block[i], -LOUDEST_SAMPLE, LOUDEST_SAMPLE) : 0;
    sound_mix_to_mono(&(Sound){stream->info.samplerate, channels, (size_t)got, block});
    for (int64_t i = MAX(stream->loop_start - stream->position, 0); stream->loop && i < got; i++)
        stream->loop[stream->position + i - stream->loop_start] = block[i];
    stream->position += got;
    stream->pending = block;
    stream->pending_count = (size_t)got;
    if (got < wanted) {
        stream->cut_short = stream->info.frames != SF_COUNT_MAX &&
                            (double)(stream->info.frames - stream->position) >
                                LENGTH_SLACK_SECONDS * stream->info.samplerate;
        stream->end = stream->position;
        free(stream->loop);
        stream->loop = NULL;
    }
}

/* Gives out up to `most` frames at the file's rate; none at the end. */
static size_t supply(void *context, soxr_in_t *frames, size_t most)
{
    MonoStream *stream = context;
    if (!stream->pending_count)
        read_block(stream);
    size_t count = MIN(most, stream->pending_count);
    *frames = count ? stream->pending : stream->block; /* soxr takes NULL for a failure */
    if (count)
        stream->pending += count;
    stream->pending_count -= count;
    return count;
}

size_t mono_stream_read(MonoStream *stream, float *samples, size_t count)
{
    if (stream->rate != NOTE_RATE) {
        if (!stream->resampler) {
            stream->resampler = soxr_create(stream->rate, NOTE_RATE, 1, NULL, NULL, NULL, NULL);
            soxr_set_input_fn(stream->resampler, supply, stream, BLOCK_SAMPLES);
        }
        return soxr_output(stream->resampler, samples, count);
    }
    size_t done = 0;
    soxr_in_t frames;
    for (size_t got; done < count && (got = supply(stream, &frames, count - done)); done += got)
        memcpy(samples + done, frames, got * sizeof(float));
    return done;
}

bool mono_stream_is_cut_short(const MonoStream *stream)
{
    return stream->cut_short;
}
