#include "train/source/gather.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "train/source/file_names.h"
#include "train/source/loose_path.h"
#include "train/source/sample.h"
#include "train/source/spread.h"
#include "train/source/take.h"

enum { GLANCE_FILES = 12 };

#define GLANCE_SECONDS 120.0 /* of all the files together */

static const char *last_component(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Keeps the end of a long name, where the key and the layer usually are. */
static void name_recording(RecordedNote *recording, const char *name)
{
    text_copy_printable(recording->name, sizeof recording->name,
                        strlen(name) < NAME_SIZE ? name : last_component(name));
}

static void read_file(const char *path, RecordedNote stated, double most_seconds, NoteSet *set,
                      FilesHeard *heard)
{
    MonoInfo info;
    Error error;
    MonoStream *stream = mono_stream_new(path, &info, &error);
    if (!stream) {
        remarks_add(&set->unreadable, "%s", error.text);
        return;
    }
    heard->files++;
    if (sample_is_short_loop(&info)) {
        sample_unroll(stream, &info, &stated);
        heard->seconds += (double)stated.length / NOTE_RATE;
        note_set_add(set, stated);
    } else {
        heard->seconds += take_cut(stream, &stated, most_seconds, set);
    }
    if (mono_stream_warning(stream))
        remarks_add(&set->unreadable, "%s", mono_stream_warning(stream));
    mono_stream_free(stream);
}

/* Files whose names state both key and velocity are thinned out before they are read. */
static void choose_files(const NamedNote *named, int count, Naming naming, SpreadPoint *points)
{
    bool all_stated = !naming.numbered_keys && !naming.numbered_velocities;
    for (int i = 0; i < count; i++) {
        points[i] = (SpreadPoint){(float)named[i].key, (float)named[i].velocity, true};
        all_stated &= named[i].key != NO_KEY && named[i].velocity;
    }
    if (all_stated && count > INSTRUMENT_MAX_NOTES)
        spread_choose(points, count, INSTRUMENT_MAX_NOTES);
}

/* Takes keys from the names only if `uses_keys`, and leaves that true only if it found any. */
static FilesHeard read_files(const CatalogEntry *entry, bool glance, bool *uses_keys, NoteSet *set)
{
    int count = entry->file_count, wanted = glance ? MIN(count, GLANCE_FILES) : count;
    const char **names = NEW(const char *, count);
    NamedNote *named = NEW(NamedNote, count);
    SpreadPoint *points = NEW(SpreadPoint, count);
    for (int i = 0; i < count; i++)
        names[i] = entry->root_length ? entry->files[i] + entry->root_length
                                      : last_component(entry->files[i]);
    Naming naming = file_names_read(names, count, named);
    bool has_keys = false;
    for (int i = 0; i < count; i++) {
        named[i].key = *uses_keys ? named[i].key : NO_KEY;
        has_keys |= named[i].key != NO_KEY;
    }
    *uses_keys = has_keys;
    set->keys = naming.numbered_keys ? STATED_BY_NUMBER : STATED_BY_NAME;
    set->velocities = naming.numbered_velocities ? STATED_BY_NUMBER : STATED_BY_NAME;
    choose_files(named, count, naming, points);

    FilesHeard heard = {0};
    for (int step = 0; step < wanted && !(glance && heard.seconds >= 2 * GLANCE_SECONDS); step++) {
        int i = (int)((int64_t)step * count / wanted);
        RecordedNote stated = {.key = named[i].key, .velocity = named[i].velocity};
        name_recording(&stated, names[i]);
        if (glance || points[i].kept)
            read_file(entry->files[i], stated, glance ? GLANCE_SECONDS / wanted : INFINITY, set,
                      &heard);
        else
            set->surplus++;
    }
    free(names);
    free(named);
    free(points);
    return heard;
}

/* "New Recording 45" or "scale C4" seems to name one note's key, and may hold many notes. */
FilesHeard gather_files(const CatalogEntry *entry, bool glance, NoteSet *set)
{
    bool uses_keys = true;
    FilesHeard heard = read_files(entry, glance, &uses_keys, set);
    if (!uses_keys || note_set_is_notes(set))
        return heard;
    NoteSet by_ear = {0};
    read_files(entry, glance, &(bool){false}, &by_ear);
    bool is_better = note_set_is_notes(&by_ear);
    note_set_clear(is_better ? set : &by_ear);
    *set = is_better ? by_ear : *set;
    return heard;
}

/* Names the samples that are missing, and closes the gaps that they leave. */
static void drop_missing(const char *path, SfzChoice *choice, NoteSet *set)
{
    int kept = 0;
    for (int i = 0; i < choice->count; i++) {
        char found[PATH_MAX];
        if (loose_path_find(path, choice->notes[i].region->sample, found))
            choice->notes[kept++] = choice->notes[i];
        else
            remarks_add(&set->unreadable, "%s: the sample is missing; put it there, or correct %s",
                        found, last_component(path));
    }
    choice->count = kept;
}

static void read_choice(const char *path, const SfzChoice *choice, int most, NoteSet *set)
{
    SpreadPoint *points = NEW(SpreadPoint, choice->count);
    for (int i = 0; i < choice->count; i++) {
        const SfzNote *note = &choice->notes[i];
        /* Samples without a key are set apart, lest they pass for round robins of one note. */
        points[i] = (SpreadPoint){(float)(note->key == NO_KEY ? -i - 1 : note->key),
                                  (float)note->velocity, false};
    }
    spread_choose(points, choice->count, most);
    for (int i = 0; i < choice->count; i++) {
        const SfzNote *note = &choice->notes[i];
        set->surplus += !points[i].kept;
        char found[PATH_MAX];
        if (!points[i].kept || !loose_path_find(path, note->region->sample, found))
            continue;
        RecordedNote recording = {0};
        Error error;
        name_recording(&recording, note->region->sample);
        if (sample_read(found, note, &recording, &error))
            note_set_add(set, recording);
        else
            remarks_add(&set->unreadable, "%s", error.text);
    }
    free(points);
}

void gather_sfz(const char *path, bool glance, NoteSet *set)
{
    Sfz sfz;
    Error error;
    set->keys = set->velocities = STATED_BY_MAP;
    if (!sfz_read(path, &sfz, &set->unreadable, &error)) {
        remarks_add(&set->unreadable, "%s", error.text);
        return;
    }
    SfzChoice choice = sfz_choose(&sfz);
    if (choice.noises)
        remarks_add(&set->left_out, "Left out %d release sample%s and noise%s", choice.noises,
                    plural(choice.noises), plural(choice.noises));
    if (choice.articulations)
        remarks_add(&set->left_out,
                    "Left out %d sample%s of other articulations, which need a key switch, a "
                    "controller or legato",
                    choice.articulations, plural(choice.articulations));
    drop_missing(path, &choice, set);
    read_choice(path, &choice, glance ? GLANCE_FILES : INSTRUMENT_MAX_NOTES, set);
    free(choice.notes);
    sfz_clear(&sfz);
}

void gather_preset(SoundFont *font, const FontPreset *preset, NoteSet *set)
{
    static const int velocities[] = {40, 80, 120};
    int keys[PRESET_MAX_KEYS], count = soundfont_choose_keys(font, preset, PRESET_MAX_KEYS, keys);
    set->keys = set->velocities = STATED_BY_MAP;
    for (int i = 0; i < count; i++)
        for (int layer = 0; layer < COUNT(velocities); layer++)
            note_set_add(set,
                         soundfont_play(font, keys[i], velocities[layer], PRESET_HELD_SECONDS));
}
