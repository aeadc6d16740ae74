#include "train/panel/excerpt.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "train/files.h"
#include "train/order.h"
#include "train/source/library_sounds.h"
#include "train/source/mono_stream.h"
#include "train/source/recorded.h"

enum {
    MOST_PIECES = 15,
    MOST_TRIES = 8, /* at files that are not sound, for each piece */
    /* Samples */
    BLOCK = NOTE_RATE / 100, /* over which a level is measured */
    GAP = NOTE_RATE / 10,    /* between pieces, so that no frame holds two */
    LONGEST = EXCERPT_MAX_SECONDS * NOTE_RATE,
    LONGEST_LEAD = 30 * NOTE_RATE, /* of hiss before the sound, that is looked past */
};

#define SILENT_DB (-90.0f)
#define ONSET_DB 35.0f       /* under the peak, where the sound starts */
#define DIED_DB 60.0f        /* and where it ends */
#define QUIETEST_SHARE 0.1f  /* of the blocks, whose level is taken for the room's */
#define LEAST_CONTRAST 18.0f /* dB from there to the peak; with less, the noise is the sound */
#define OVER_ROOM_DB 6.0f

/* About the block's own mean, since an offset is not sound. */
static float block_level(const float *samples, size_t count)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        sum += samples[i];
        squares += (double)samples[i] * samples[i];
    }
    return gain_to_db((float)sqrt(fmax(squares - sum * sum / (double)count, 0) / BLOCK));
}

SampleSpan excerpt_find_sound(const float *samples, size_t length)
{
    size_t count = (length + BLOCK - 1) / BLOCK, first = 0, end = count;
    float *levels = NEW(float, 2 * count + 1), *audible = levels + count, peak = -INFINITY;
    int audible_count = 0;
    for (size_t i = 0; i < count; i++) {
        levels[i] = block_level(samples + i * BLOCK, MIN(length - i * BLOCK, (size_t)BLOCK));
        peak = fmaxf(peak, levels[i]);
        if (levels[i] > SILENT_DB)
            audible[audible_count++] = levels[i];
    }
    float room = audible_count ? quantile(audible, audible_count, QUIETEST_SHARE) : INFINITY;
    float least = peak - room < LEAST_CONTRAST ? SILENT_DB : room + OVER_ROOM_DB;
    while (first < count && levels[first] <= fmaxf(least, peak - ONSET_DB))
        first++;
    while (end > first && levels[end - 1] <= fmaxf(least, peak - DIED_DB))
        end--;
    free(levels);
    return (SampleSpan){MIN(first * BLOCK, length), MIN(end * BLOCK, length)};
}

typedef struct {
    Excerpt *excerpt;
    size_t share; /* samples for each piece, with its gap */
} Gathering;

static bool add_piece(const Gathering *gathering, const float *samples, size_t length)
{
    Excerpt *excerpt = gathering->excerpt;
    SampleSpan span = excerpt_find_sound(samples, length);
    size_t kept = MIN(span.end - span.start, gathering->share - GAP);
    size_t at = excerpt->pieces ? excerpt->sound.frames + GAP : 0;
    if (!kept || at + kept > LONGEST)
        return false;
    memcpy(excerpt->sound.samples + at, samples + span.start, kept * sizeof *samples);
    excerpt->sound.frames = at + kept;
    if (!excerpt->pieces++)
        excerpt->first_frames = kept;
    return true;
}

static void add_library_sound(void *gathering, Sound *sound, double done)
{
    (void)done;
    sound_mix_to_mono(sound);
    sound_resample(sound, NOTE_RATE);
    add_piece(gathering, sound->samples, sound->frames);
}

/* Sets the error only if the file cannot be read. */
static bool add_file(const Gathering *gathering, const char *path, Error *error)
{
    if (library_is_named(path))
        return library_sounds_play(path, add_library_sound,
                                   &(Gathering){gathering->excerpt, LONGEST / MOST_PIECES}, error);
    MonoStream *stream = mono_stream_new(path, &(MonoInfo){0}, error);
    if (!stream)
        return false;
    size_t room = gathering->share + LONGEST_LEAD, length = room;
    float *samples = NEW(float, room);
    bool added = false;
    while (!added && length == room) {
        length = mono_stream_read(stream, samples, room);
        added = add_piece(gathering, samples, length);
    }
    free(samples);
    mono_stream_free(stream);
    return added;
}

bool excerpt_read(const char *path, Excerpt *excerpt, Error *error)
{
    FileList files = {0};
    *excerpt = (Excerpt){.sound = {NOTE_RATE, 1, 0, NEW(float, LONGEST)}};
    bool listed = file_list_add(&files, path, error);
    int64_t count = listed ? files.count : 0, pieces = MIN(count, MOST_PIECES);
    Error unreadable = {0};
    for (int64_t piece = 0; piece < pieces; piece++) {
        Gathering gathering = {excerpt, (size_t)(LONGEST / pieces)};
        int64_t first = piece * count / pieces, end = (piece + 1) * count / pieces;
        for (int64_t i = first; i < MIN(end, first + MOST_TRIES); i++)
            if (add_file(&gathering, files.paths[i], &unreadable))
                break;
    }
    file_list_clear(&files);
    if (!listed || excerpt->pieces)
        return listed;
    if (count == 1 && *unreadable.text)
        return fail(error, "%s", unreadable.text);
    return fail(error, "%s: %s", path,
                count == 1 ? "the sound is silent or empty; check the recording"
                           : "no sound found; give recordings, or a folder or zip of them");
}
