#include "train/source/drum_pack.h"

#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "base/utf8.h"
#include "base/words.h"
#include "model/model.h"
#include "train/files.h"
#include "train/source/mono_stream.h"

enum {
    VELOCITY = 100,
    FIRST_FREE_KEY = 60, /* for drums with no place in General MIDI: where a player tries first */
    /* Samples */
    LONGEST = 6 * NOTE_RATE,
    SILENCE = NOTE_RATE / 4, /* after a hit, so that its end is learned too */
    LEAD = NOTE_RATE / 200,  /* kept before the onset */
    STRIKE = NOTE_RATE / 10, /* a one-shot is loudest in the first so many */
};

#define SILENT_DB (-80.0f)
#define ONSET_DB (-40.0f)    /* from the peak */
#define SECOND_HIT_SHARE 0.5 /* of the first strike's energy, which no later stretch may have */

/* A drum, which is the hardest struck of the files that share its name. */
typedef struct {
    const char *path;
    char *drum;
    const DrumKind *kind; /* or NULL */
    int force;
    bool is_tried;
} Candidate;

static int compare_candidates(const void *first, const void *second)
{
    const Candidate *a = first, *b = second;
    int order = strcmp(a->drum, b->drum);
    return order ? order : a->force != b->force ? b->force - a->force : strcmp(a->path, b->path);
}

static int list_candidates(const FileList *files, Candidate *candidates)
{
    for (int i = 0; i < files->count; i++) {
        char drum[PATH_MAX];
        int force = drum_stroke_of(files->paths[i], drum, sizeof drum);
        candidates[i] = (Candidate){files->paths[i], memory_copy_text(drum),
                                    drum_kind_of(files->paths[i]), .force = force};
    }
    qsort(candidates, (size_t)files->count, sizeof *candidates, compare_candidates);
    int count = 0;
    for (int i = 0; i < files->count; i++) {
        if (count && strcmp(candidates[i].drum, candidates[count - 1].drum) == 0)
            free(candidates[i].drum);
        else
            candidates[count++] = candidates[i];
    }
    return count;
}

static bool read_hit(const char *path, RecordedNote *note, Error *error)
{
    MonoStream *stream = mono_stream_new(path, &(MonoInfo){0}, error);
    if (!stream)
        return false;
    float *samples = NEW(float, LONGEST + SILENCE);
    size_t length = mono_stream_read(stream, samples, LONGEST), onset = 0;
    mono_stream_free(stream);
    float peak = sample_peak(samples, length);
    if (peak < db_to_gain(SILENT_DB)) {
        free(samples);
        return fail(error, "%s: the sound is silent or empty", path);
    }
    while (fabsf(samples[onset]) < peak * db_to_gain(ONSET_DB))
        onset++;
    size_t start = onset - MIN(onset, (size_t)LEAD);
    size_t kept = length - start + SILENCE;
    memmove(samples, samples + start, kept * sizeof *samples);
    *note = (RecordedNote){.samples = samples,
                           .length = kept,
                           .key = MODEL_DRUM_NOTE,
                           .velocity = VELOCITY,
                           .held = kept,
                           .release = CHOKED_DRUM_RELEASE};
    return true;
}

static bool is_one_shot(const RecordedNote *note)
{
    double first = sum_of_squares(note->samples, STRIKE);
    for (size_t at = 5 * (size_t)STRIKE; at + STRIKE <= note->length; at += STRIKE)
        if (sum_of_squares(note->samples + at, STRIKE) > SECOND_HIT_SHARE * first)
            return false;
    return true;
}

static int drum_with_key(const DrumPack *pack, int key)
{
    for (int i = 0; i < pack->count; i++)
        if (pack->drums[i].key == key)
            return i;
    return -1;
}

/* Files in different folders may share a name, and instruments may not. */
static void name_drum(const DrumPack *pack, const char *path, int key, char name[NAME_SIZE])
{
    char stem[NAME_SIZE];
    file_stem(path, stem, sizeof stem);
    text_copy_printable(name, NAME_SIZE - sizeof " (81)", stem);
    bool is_taken = !*name;
    for (int i = 0; i < pack->count; i++)
        is_taken |= text_same_name(pack->drums[i].recorded.name, name);
    if (is_taken)
        snprintf(name + strlen(name), sizeof " (81)", " (%d)", key % 100);
}

static void try_drum(DrumPack *pack, Candidate *candidate, int key)
{
    RecordedNote note;
    Error error;
    candidate->is_tried = true;
    if (!read_hit(candidate->path, &note, &error)) {
        remarks_add(&pack->skipped, "Skipped %s", error.text);
        return;
    }
    name_drum(pack, candidate->path, key, note.name);
    PackedDrum *drum = &pack->drums[pack->count++];
    *drum = (PackedDrum){.recorded = {.family = "drums",
                                      .program = -1,
                                      .count = 1,
                                      .notes = NEW(RecordedNote, 1),
                                      .is_as_played = true,
                                      .is_drum = true,
                                      .is_unpitched = true},
                         .kind = candidate->kind,
                         .key = key};
    memcpy(drum->recorded.name, note.name, NAME_SIZE);
    drum->recorded.notes[0] = note;
}

/* Every kind gets its first key before any gets its second, so that a second closed hi-hat does not
 * take the pedal's. */
static void place_named(DrumPack *pack, Candidate *candidates, int count)
{
    for (int choice = 0; choice < MOST_DRUM_KEYS; choice++) {
        for (Candidate *candidate = candidates; candidate < candidates + count; candidate++) {
            const DrumKind *kind = candidate->is_tried ? NULL : candidate->kind;
            if (kind && kind->keys[choice] && drum_with_key(pack, kind->keys[choice]) < 0)
                try_drum(pack, candidate, kind->keys[choice]);
        }
    }
}

/* With more drums than keys, takes an even spread of them. */
static void place_the_rest(DrumPack *pack, Candidate *candidates, int count)
{
    int left = 0, turn = FIRST_FREE_KEY - LOWEST_DRUM;
    for (int i = 0; i < count; i++)
        left += !candidates[i].is_tried;
    for (int i = 0, skip = 0; i < count; i++) {
        if (candidates[i].is_tried)
            continue;
        int room = GENERAL_DRUMS - pack->count;
        if (!room || skip-- > 0) {
            pack->surplus++;
        } else {
            while (drum_with_key(pack, LOWEST_DRUM + turn) >= 0)
                turn = (turn + 1) % GENERAL_DRUMS;
            try_drum(pack, &candidates[i], LOWEST_DRUM + turn);
            skip = left / room - 1;
        }
        left--;
    }
}

bool drum_pack_is_named(const char *path)
{
    Remarks skipped = {0};
    FileList files = {.skipped = &skipped};
    const DrumKind *first = NULL;
    int named = 0;
    bool differ = false;
    file_list_add(&files, path, &(Error){0});
    for (int i = 0; i < files.count; i++) {
        const DrumKind *kind = drum_kind_of(files.paths[i]);
        first = first ? first : kind;
        named += kind != NULL;
        differ |= kind && kind != first;
    }
    bool is_named = differ && 2 * named > files.count;
    file_list_clear(&files);
    remarks_clear(&skipped);
    return is_named;
}

bool drum_pack_is_one_shots(const DrumPack *pack)
{
    int one_shots = 0;
    for (int i = 0; i < pack->count; i++)
        one_shots += is_one_shot(pack->drums[i].recorded.notes);
    return 2 * one_shots > pack->count;
}

DrumPack *drum_pack_read(const SourceRequest *request, Error *error)
{
    DrumPack *pack = NEW(DrumPack, 1);
    FileList files = {.skipped = &pack->skipped};
    bool listed = true;
    for (int i = 0; listed && i < request->count; i++)
        listed = file_list_add(&files, request->paths[i], error);
    if (request->ignored)
        file_list_remove(&files, request->ignored);
    Candidate *candidates = NEW(Candidate, files.count + 1);
    int count = listed ? list_candidates(&files, candidates) : 0;
    if (count > 1) {
        place_named(pack, candidates, count);
        place_the_rest(pack, candidates, count);
    }
    for (int i = 0; i < count; i++)
        free(candidates[i].drum);
    free(candidates);
    file_list_clear(&files);
    if (pack->count > 1)
        return pack;
    if (listed)
        error_set(error, false,
                  "%s: a kit needs two drums or more; give a file for each, or a folder or zip of "
                  "them",
                  request->paths[0]);
    drum_pack_free(pack);
    return NULL;
}

void drum_pack_free(DrumPack *pack)
{
    if (!pack)
        return;
    for (int i = 0; i < pack->count; i++)
        recorded_instrument_clear(&pack->drums[i].recorded);
    remarks_clear(&pack->skipped);
    free(pack);
}

void drum_pack_describe(DrumPack *pack)
{
    for (const PackedDrum *drum = pack->drums; drum < pack->drums + pack->count; drum++)
        log_note("%s is on key %d, %s", drum->recorded.name, drum->key, key_name(drum->key).text);
    if (pack->surplus)
        log_note("Left out %d more file%s, since a kit has %d keys", pack->surplus,
                 plural(pack->surplus), GENERAL_DRUMS);
    remarks_print_notes(&pack->skipped);
}

int drum_pack_on_key(const DrumPack *pack, int key)
{
    int found = drum_with_key(pack, key);
    for (int i = 0; found < 0 && i < pack->count; i++)
        if (drum_kind_has_key(pack->drums[i].kind, key))
            found = i;
    return found < 0 ? key % pack->count : found;
}
