#include "train/source/sample.h"

#include "base/memory.h"
#include "base/numbers.h"

enum { LONGEST_SAMPLE = (NOTE_MAX_SECONDS + 2) * NOTE_RATE }; /* with room for a silent start */

#define DECAY_NEPERS 9.0 /* that an SFZ envelope falls in its decay time */

bool sample_is_short_loop(const MonoInfo *info)
{
    return info->loop_end > info->loop_start && info->loop_start < info->frames &&
           info->frames < (int64_t)UNROLLED_SECONDS * info->rate;
}

static void read_samples(MonoStream *stream, size_t most, RecordedNote *recording)
{
    recording->samples = memory_resize(NULL, most, sizeof(float));
    recording->length = mono_stream_read(stream, recording->samples, most);
}

void sample_unroll(MonoStream *stream, const MonoInfo *info, RecordedNote *recording)
{
    mono_stream_loop(stream, info->loop_start, info->loop_end);
    read_samples(stream, (size_t)UNROLLED_SECONDS * NOTE_RATE, recording);
}

static float envelope_at(const SfzRegion *region, double time)
{
    if (time < region->ampeg_attack)
        return (float)(time / region->ampeg_attack);
    double decaying = time - region->ampeg_attack - region->ampeg_hold;
    if (decaying <= 0)
        return 1;
    return (float)fmax(exp(-DECAY_NEPERS * decaying / fmax(region->ampeg_decay, 1e-3)),
                       region->ampeg_sustain / 100);
}

/* The region's part of the file and its loop, with frames counted from the file's start. */
static MonoInfo apply_region(MonoInfo info, const SfzRegion *region)
{
    bool loops = region->loop_mode == LOOP_ON ||
                 (region->loop_mode == LOOP_AS_FILE && info.loop_end > info.loop_start);
    info.frames = MIN(info.frames, (int64_t)region->end + 1);
    if (!isnan(region->loop_start))
        info.loop_start = (int64_t)region->loop_start;
    if (!isnan(region->loop_end))
        info.loop_end = (int64_t)region->loop_end + 1;
    info.loop_end = !loops ? 0 : info.loop_end ? info.loop_end : info.frames;
    return info;
}

bool sample_read(const char *path, const SfzNote *note, RecordedNote *recording, Error *error)
{
    const SfzRegion *region = note->region;
    MonoInfo info;
    MonoStream *stream = mono_stream_new(path, &info, error);
    if (!stream)
        return false;
    info = apply_region(info, region);
    int64_t offset = (int64_t)region->offset;
    mono_stream_select(stream, offset, info.frames, note->cents);
    bool unrolled = info.loop_end > MAX(info.loop_start, offset) &&
                    info.frames - offset < (int64_t)UNROLLED_SECONDS * info.rate;
    if (unrolled)
        sample_unroll(stream, &info, recording);
    else
        read_samples(stream, LONGEST_SAMPLE, recording);
    const char *warning = mono_stream_warning(stream);
    bool is_whole = !warning && recording->length;
    if (warning)
        error_set(error, false, "%s", warning);
    else if (!is_whole)
        error_set(error, false, "%s: %s", path,
                  offset ? "holds no sound after the region's offset; check the offset"
                         : "holds no samples; copy or export it again");
    mono_stream_free(stream);
    if (!is_whole) {
        free(recording->samples);
        recording->samples = NULL;
        return false;
    }
    for (size_t i = 0; i < recording->length; i++)
        recording->samples[i] *=
            note->gain * (unrolled ? envelope_at(region, (double)i / NOTE_RATE) : 1);
    recording->key = note->key;
    recording->velocity = note->velocity;
    recording->release = note->release;
    return true;
}
