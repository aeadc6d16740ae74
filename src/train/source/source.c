#include "train/source/source.h"

#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "model/program_names.h"
#include "train/source/gather.h"
#include "train/source/general_midi.h"
#include "train/source/keys.h"
#include "train/source/velocities.h"

enum { GLANCE_INSTRUMENTS = 6 };

#define LEAST_SECONDS 0.6  /* of sound files in all: less is a fragment, and not a note */
#define PITCHED_SHARE 0.3f /* of its time, for a mapped instrument to have a pitch */

struct Source {
    const SourceRequest *request;
    Catalog catalog;
    bool has_notes;
    int next, given;
    FilesHeard heard; /* so far */
    double note_seconds;
    SoundFont *font; /* stays open from one preset to the next */
    const char *font_path;
    Error last_fault; /* why the last instrument gave no note */
};

/* A map says that its samples are notes, so it gets the benefit of the doubt. */
static bool is_pitched(const CatalogEntry *entry, const NoteSet *set)
{
    return entry->origin == FROM_FILES
               ? note_set_is_notes(set)
               : set->count && set->note_seconds >= PITCHED_SHARE * set->seconds;
}

static bool glance_at(const CatalogEntry *entry)
{
    NoteSet set = {0};
    bool notes = true;
    if (entry->origin == FROM_FILES) {
        notes = gather_files(entry, true, &set).seconds >= LEAST_SECONDS && is_pitched(entry, &set);
    } else if (entry->origin == FROM_SFZ) {
        gather_sfz(entry->path, true, &set);
        notes = !set.count || is_pitched(entry, &set); /* source_next names what is missing */
    }
    note_set_clear(&set);
    return notes;
}

Source *source_open(const SourceRequest *request, Error *error)
{
    Source *source = NEW(Source, 1);
    source->request = request;
    Catalog *catalog = &source->catalog;
    if (!catalog_make(request, catalog, error)) {
        free(source);
        return NULL;
    }
    if (request->name && *request->name && catalog->count == 1)
        text_copy_printable(catalog->entries[0].name, NAME_SIZE, request->name);
    int tried = catalog->streamed ? 0 : MIN(catalog->count, GLANCE_INSTRUMENTS), found = 0;
    for (int i = 0; i < tried && 2 * found < tried; i++)
        found += glance_at(&catalog->entries[i * catalog->count / tried]);
    source->has_notes = found && 2 * found >= tried;
    return source;
}

void source_free(Source *source)
{
    if (!source)
        return;
    soundfont_free(source->font);
    catalog_clear(&source->catalog);
    free(source);
}

bool source_has_notes(const Source *source)
{
    return source->has_notes;
}

int source_instruments(const Source *source)
{
    return source->catalog.count;
}

static void gather(Source *source, const CatalogEntry *entry, NoteSet *set)
{
    if (entry->origin == FROM_FILES) {
        FilesHeard heard = gather_files(entry, false, set);
        source->heard.files += heard.files;
        source->heard.seconds += heard.seconds;
    } else if (entry->origin == FROM_SFZ) {
        gather_sfz(entry->path, false, set);
    } else {
        Error error;
        if (!source->font || strcmp(source->font_path, entry->path) != 0) {
            soundfont_free(source->font);
            source->font = soundfont_open(source->font_path = entry->path, &error);
        }
        if (source->font)
            gather_preset(source->font, &entry->preset, set);
        else
            remarks_add(&set->unreadable, "%s", error.text);
    }
}

static int compare_notes(const void *first, const void *second)
{
    const RecordedNote *a = first, *b = second;
    return a->key != b->key             ? a->key - b->key
           : a->velocity != b->velocity ? a->velocity - b->velocity
                                        : strcmp(a->name, b->name);
}

/* Moves the set's notes into the instrument. */
static void make_instrument(const CatalogEntry *entry, NoteSet *set, RecordedInstrument *instrument)
{
    *instrument = (RecordedInstrument){
        .program = entry->program, .count = set->count, .notes = NEW(RecordedNote, set->count)};
    snprintf(instrument->name, sizeof instrument->name, "%s", entry->name);
    if (instrument->program < 0)
        instrument->program = general_midi_guess(entry->name);
    snprintf(instrument->family, sizeof instrument->family, "%s",
             general_midi_family(instrument->program));
    for (int i = 0; i < set->count; i++)
        instrument->notes[i] = set->notes[i].recording;
    set->count = 0;
    qsort(instrument->notes, (size_t)instrument->count, sizeof(RecordedNote), compare_notes);
}

/* The most velocities that one key has. */
static int count_layers(const RecordedInstrument *instrument)
{
    int most = 1;
    for (int i = 1, layers = 1; i < instrument->count; i++) {
        const RecordedNote *note = &instrument->notes[i];
        layers = note->key != note[-1].key ? 1 : layers + (note->velocity != note[-1].velocity);
        most = MAX(most, layers);
    }
    return most;
}

static const char *origin_of(Origin origin, int by_ear, int count)
{
    static const char *const stated[] = {"the names", "the SFZ file", "the SoundFont"};
    static const char *const mixed[] = {"the names and the sound", "the SFZ file and the sound",
                                        "the SoundFont and the sound"};
    return by_ear == count ? "the sound" : by_ear ? mixed[origin] : stated[origin];
}

static void describe(const CatalogEntry *entry, const RecordedInstrument *instrument,
                     KeyReport keys, int velocities_by_ear, int surplus)
{
    int count = instrument->count, layers = count_layers(instrument);
    int lowest = instrument->notes[0].key, highest = instrument->notes[count - 1].key;
    const char *of_keys = origin_of(entry->origin, keys.by_ear, count);
    const char *of_velocities = origin_of(entry->origin, velocities_by_ear, count);
    char range[32], origins[128];
    if (lowest == highest)
        snprintf(range, sizeof range, "%s", key_name(lowest).text);
    else
        snprintf(range, sizeof range, "%s to %s", key_name(lowest).text, key_name(highest).text);
    if (strcmp(of_keys, of_velocities) == 0)
        snprintf(origins, sizeof origins, "keys and velocities from %s", of_keys);
    else
        snprintf(origins, sizeof origins, "keys from %s, velocities from %s", of_keys,
                 of_velocities);
    log_note("%s: %d note%s, %s, %d layer%s; %s", instrument->name, count, plural(count), range,
             layers, plural(layers), origins);
    if (keys.shift)
        log_note("%s sounds %d semitone%s %s its stated keys, so they were moved", instrument->name,
                 abs(keys.shift), plural(abs(keys.shift)), keys.shift > 0 ? "above" : "below");
    if (keys.disbelieved)
        log_note("%s does not sound at the keys that it seems to state, so they were not used",
                 instrument->name);
    if (surplus)
        log_note("Left out %d more note%s, keeping an even spread over keys and velocities",
                 surplus, plural(surplus));
}

static void list_notes(const RecordedInstrument *instrument)
{
    json_t *notes = json_array();
    for (int i = 0; i < instrument->count; i++) {
        const RecordedNote *note = &instrument->notes[i];
        json_array_append_new(notes,
                              json_pack("{si si sf}", "key", note->key, "velocity", note->velocity,
                                        "seconds", (double)note->length / NOTE_RATE));
    }
    log_event(json_pack("{ss so so}", "event", "instrument", "name",
                        log_json_text(instrument->name), "notes", notes));
}

/* Puts the reason into the source's last fault. */
static void explain_emptiness(Source *source, const CatalogEntry *entry, const NoteSet *set)
{
    Error *error = &source->last_fault;
    if (set->seconds > 0)
        error_set(error, false,
                  "%s: %s has no single notes with a clear pitch; chords, drums and noise need a "
                  "spectral model (--kind spectral)",
                  entry->path, entry->name);
    else if (set->unreadable.count)
        error_set(error, false, "%s: none of its sound can be read. %s", entry->path,
                  set->unreadable.lines[0]);
    else
        error_set(error, false, "%s: %s is silent or empty; check the recording", entry->path,
                  entry->name);
}

/* Leaves the instrument empty if the entry has no notes. */
static void read_instrument(Source *source, const CatalogEntry *entry,
                            RecordedInstrument *instrument)
{
    NoteSet set = {0};
    gather(source, entry, &set);
    bool alone = source->catalog.count == 1;
    bool usable = is_pitched(entry, &set) || (alone && entry->origin != FROM_SOUNDFONT);
    KeyReport keys = keys_settle(&set);
    note_set_thin(&set);
    usable &= entry->origin != FROM_SOUNDFONT || (keys.follow && !keys.disbelieved);
    if (usable && set.count) {
        int velocities_by_ear = velocities_settle(&set);
        for (int i = 0; entry->origin == FROM_FILES && i < set.count; i++)
            source->note_seconds += (double)set.notes[i].recording.length / NOTE_RATE;
        make_instrument(entry, &set, instrument);
        describe(entry, instrument, keys, velocities_by_ear, set.surplus);
        list_notes(instrument);
        remarks_print_notes(&set.left_out);
        remarks_print_warnings(&set.unreadable);
    } else {
        explain_emptiness(source, entry, &set);
        if (!alone && set.seconds > 0)
            log_note("Left out %s: %s", entry->name,
                     entry->origin == FROM_SOUNDFONT ? "it has no clear pitch that follows the keys"
                                                     : "no single notes with a clear pitch");
        else if (!alone)
            log_warning("%s", source->last_fault.text);
    }
    note_set_clear(&set);
}

static bool files_remain(const Source *source)
{
    for (int i = source->next; i < source->catalog.count; i++)
        if (source->catalog.entries[i].origin == FROM_FILES)
            return true;
    return false;
}

bool source_next(Source *source, RecordedInstrument *instrument, Error *error)
{
    *instrument = (RecordedInstrument){0};
    remarks_print_notes(&source->catalog.skipped);
    while (!instrument->count && source->next < source->catalog.count) {
        const CatalogEntry *entry = &source->catalog.entries[source->next++];
        read_instrument(source, entry, instrument);
        if (entry->origin == FROM_FILES && !files_remain(source) && source->note_seconds > 0)
            log_note("Heard %d file%s: %.0f s, of which %.0f s is usable", source->heard.files,
                     plural(source->heard.files), source->heard.seconds, source->note_seconds);
    }
    source->given += instrument->count > 0;
    if (!source->given && !source->catalog.count)
        return fail(error,
                    "%s: no sound files found; give recordings, SFZ files or SoundFonts, or a "
                    "folder or zip of them",
                    source->request->count ? source->request->paths[0] : "");
    if (!source->given)
        return fail(error, "%s", source->last_fault.text);
    return true;
}
