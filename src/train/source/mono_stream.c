#include "train/source/mono_stream.h"

#include <soxr.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_decoder.h"
#include "train/source/recorded.h"

enum {
    BLOCK_SAMPLES = 1 << 17, /* long enough to show whether the channels cancel */
    LONGEST_LOOP = 1 << 22,  /* frames */
};

struct MonoStream {
    SoundDecoder *decoder;
    SoundInfo info;
    int64_t position, end;
    double rate; /* the file's, times the detuning */
    soxr_t resampler;
    float *block, *loop;
    const float *pending; /* mono frames that have not been given out yet */
    size_t pending_count;
    int64_t loop_start;
};

MonoStream *mono_stream_new(const char *path, MonoInfo *info, Error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        error_set(error, false, "%s: not an ordinary file; give a sound file", path);
        return NULL;
    }
    SoundHeader header;
    SoundDecoder *decoder = sound_decoder_new(path, &header, error);
    if (!decoder)
        return NULL;
    if (header.is_estimate)
        header.info.frames = SOUND_UNKNOWN_LENGTH;
    *info = (MonoInfo){header.info.rate, header.info.frames, header.loop_start, header.loop_end};
    MonoStream *stream = NEW(MonoStream, 1);
    *stream = (MonoStream){decoder, header.info, .end = info->frames, .rate = info->rate,
                           .block = NEW(float, BLOCK_SAMPLES)};
    return stream;
}

void mono_stream_free(MonoStream *stream)
{
    if (!stream)
        return;
    sound_decoder_free(stream->decoder);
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
    if (start > 0 && (start >= stream->end || !sound_decoder_skip(stream->decoder, start)))
        stream->end = start;
    stream->rate = stream->info.rate * exp2(cents / 1200.0);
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
    int64_t got = (int64_t)sound_decoder_read(stream->decoder, block, (size_t)wanted);
    sound_mix_to_mono(&(Sound){stream->info.rate, channels, (size_t)got, block});
    for (int64_t i = MAX(stream->loop_start - stream->position, 0); stream->loop && i < got; i++)
        stream->loop[stream->position + i - stream->loop_start] = block[i];
    stream->position += got;
    stream->pending = block;
    stream->pending_count = (size_t)got;
    if (got < wanted) {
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
            sound_need_resampler_memory(1);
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

const char *mono_stream_warning(const MonoStream *stream)
{
    return sound_decoder_warning(stream->decoder);
}
