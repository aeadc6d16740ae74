#include "train/source/catalog.h"

#include <libgen.h>
#include <search.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "base/text.h"
#include "base/words.h"
#include "model/program_names.h"
#include "train/files.h"
#include "train/source/folder_names.h"
#include "train/source/general_midi.h"
#include "train/source/loose_path.h"
#include "train/source/unpack.h"

typedef struct {
    const SourceRequest *request;
    Catalog *catalog;
    bool programs[GENERAL_PROGRAMS];
    int loose;   /* the entry of the sound files that were named one by one, or -1 */
    int surplus; /* instruments beyond the limit */
    /* For the folder being listed, as tsearch trees of real paths: */
    void *mapped_samples, *mapped_folders;
} Lister;

bool catalog_parse_programs(const char *text, bool programs[GENERAL_PROGRAMS], Error *error)
{
    for (int i = 0; i < GENERAL_PROGRAMS; i++)
        programs[i] = !text;
    for (char *at = (char *)text; at;) {
        const char *start = at;
        long first = strtol(start, &at, 10), last = first;
        bool read = at != start;
        at += strspn(at, " ");
        if (*at == '-')
            last = strtol(start = at + 1, &at, 10);
        read &= at != start;
        at += strspn(at, " ");
        if (!read || first < 0 || last < first || last >= GENERAL_PROGRAMS || (*at && *at != ','))
            return fail_usage(
                error,
                "--programs: '%s' is not a list of programs from 0 to 127; write it as 0,24-31,73",
                text);
        while (first <= last)
            programs[first++] = true;
        at = *at ? at + 1 : NULL;
    }
    return true;
}

/* NULL once there are too many. */
static CatalogEntry *add_entry(Lister *lister, Origin origin, const char *path, const char *name)
{
    Catalog *catalog = lister->catalog;
    if (catalog->count == SOURCE_MAX_INSTRUMENTS) {
        lister->surplus++;
        return NULL;
    }
    CatalogEntry *entry = &catalog->entries[catalog->count++];
    *entry =
        (CatalogEntry){origin, .program = general_midi_guess(name), .path = memory_copy_text(path)};
    text_copy_printable(entry->name, sizeof entry->name, name);
    return entry;
}

static void add_file(CatalogEntry *entry, const char *path)
{
    if (!(entry->file_count & (entry->file_count - 1))) /* the room doubles at each power of two */
        entry->files =
            memory_resize(entry->files, MAX(2 * (size_t)entry->file_count, 1), sizeof(char *));
    entry->files[entry->file_count++] = memory_copy_text(path);
}

static void title_of_parent(const char *path, char title[NAME_SIZE])
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    folder_names_title(dirname(copy), title);
}

static bool add_soundfont(Lister *lister, const char *path, Error *error)
{
    SoundFont *font = soundfont_open(path, error);
    if (!font)
        return false;
    int count, chosen = 0, kits = soundfont_drum_kits(font);
    const FontPreset *presets = soundfont_presets(font, &count);
    bool taken[GENERAL_PROGRAMS] = {0};
    for (const FontPreset *preset = presets; preset < presets + count; preset++) {
        /* A list of programs asks for each once, and not for its variations in higher banks. */
        if (!lister->programs[preset->number] ||
            (lister->request->programs && taken[preset->number]))
            continue;
        taken[preset->number] = true;
        chosen++;
        CatalogEntry *entry = add_entry(lister, FROM_SOUNDFONT, path, preset->name);
        if (entry) {
            entry->preset = *preset;
            entry->program = preset->program;
        }
    }
    soundfont_free(font);
    if (!count)
        return fail(error, "%s: has no melodic preset; give a SoundFont of pitched instruments",
                    path);
    if (!chosen)
        return fail(error,
                    "%s: has none of the programs %s; choose others, or leave out --programs", path,
                    lister->request->programs);
    if (kits && !lister->request->programs)
        remarks_add(&lister->catalog->skipped, "Left out the %d percussion preset%s of %s", kits,
                    plural(kits), path);
    return true;
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(a, b);
}

/* Adds an existing path to a tree. Returns whether it is new there. */
static bool remember(void **tree, const char *path)
{
    char *real = realpath(path, NULL);
    bool fresh = real && *(char **)tsearch(real, tree, compare_texts) == real;
    if (!fresh)
        free(real);
    return fresh;
}

/* Notes the folders that an SFZ file draws on, whose files are then no instruments of their own.
 * Returns whether it is more than another patch of samples that an earlier one plays. */
static bool claim_samples(Lister *lister, const char *path, const Sfz *sfz)
{
    char found[PATH_MAX], folder[PATH_MAX], previous[PATH_MAX] = "/";
    for (int i = 0; i < sfz->count; i++) {
        snprintf(found, sizeof found, "%s", sfz->regions[i].sample ? sfz->regions[i].sample : "");
        snprintf(folder, sizeof folder, "%s/.", dirname(found));
        if (strcmp(folder, previous) != 0 && loose_path_find(path, folder, found))
            remember(&lister->mapped_folders, found);
        memcpy(previous, folder, strlen(folder) + 1);
    }
    SfzChoice choice = sfz_choose(sfz);
    int present = 0, fresh = 0;
    for (int i = 0; i < choice.count; i++) {
        const char *sample = choice.notes[i].region->sample;
        if (i && strcasecmp(sample, choice.notes[i - 1].region->sample) == 0)
            continue;
        bool exists = loose_path_find(path, sample, found);
        present += exists;
        fresh += exists && remember(&lister->mapped_samples, found);
    }
    free(choice.notes);
    if (2 * fresh <= present)
        remarks_add(&lister->catalog->skipped, "Skipped %s: %s", path,
                    present ? "another SFZ file plays the same samples; name it to train on it"
                            : "none of its samples is there; it may be a part of another SFZ file");
    return 2 * fresh > present;
}

static bool add_sfz(Lister *lister, const char *path, bool in_folder, Error *error)
{
    Sfz sfz;
    Remarks unsaid = {0}; /* they are said when the instrument is read */
    bool read = sfz_read(path, &sfz, &unsaid, error);
    if (read && (!in_folder || claim_samples(lister, path, &sfz))) {
        char name[NAME_SIZE];
        file_stem(path, name, sizeof name);
        CatalogEntry *entry = add_entry(lister, FROM_SFZ, path, name);
        title_of_parent(path, name);
        if (entry && entry->program < 0)
            entry->program = general_midi_guess(name);
    }
    sfz_clear(&sfz);
    remarks_clear(&unsaid);
    return read;
}

static bool is_mapped(const Lister *lister, const char *path)
{
    char copy[PATH_MAX], real[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    return lister->mapped_folders && realpath(dirname(copy), real) &&
           tfind(real, &lister->mapped_folders, compare_texts);
}

/* Opening every file of a large folder would be slow, so a usual extension is believed for now. */
static bool may_be_sound(Lister *lister, const char *path)
{
    static const char *const usual[] = {"wav", "flac", "aif", "aiff", "ogg", "mp3", "m4a"};
    for (int i = 0; i < COUNT(usual); i++)
        if (strcasecmp(file_extension(path), usual[i]) == 0)
            return true;
    Error error;
    bool readable = sound_is_readable(path, &error);
    if (!readable && !lister->mapped_folders) /* a library's includes and manuals are no news */
        remarks_add(&lister->catalog->skipped, "Skipped %s", error.text);
    return readable;
}

/* `first` is the first entry that this folder has made. */
static void add_to_instrument(Lister *lister, const char *folder, const char *path, int first)
{
    Catalog *catalog = lister->catalog;
    char instrument[PATH_MAX], common[2 * PATH_MAX], name[NAME_SIZE];
    size_t root_length = strlen(folder) + (path[strlen(folder)] == '/');
    folder_names_instrument(path + root_length, instrument);
    snprintf(common, sizeof common, "%.*s%s", (int)(*instrument ? root_length : strlen(folder)),
             path, instrument);
    for (int i = catalog->count - 1; i >= first; i--) {
        if (strcasecmp(catalog->entries[i].path, common) == 0) {
            add_file(&catalog->entries[i], path);
            return;
        }
    }
    const char *slash = strrchr(instrument, '/');
    folder_names_title(folder, name);
    CatalogEntry *entry = add_entry(lister, FROM_FILES, common,
                                    slash         ? slash + 1
                                    : *instrument ? instrument
                                                  : name);
    if (!entry)
        return;
    entry->root_length = root_length;
    if (entry->program < 0)
        entry->program = general_midi_guess(instrument);
    add_file(entry, path);
}

static void add_sound_files(Lister *lister, const char *folder, const FileList *files)
{
    bool *sounds = NEW(bool, files->count), *noises = NEW(bool, files->count);
    int sound_count = 0, noise_count = 0, first = lister->catalog->count;
    for (int i = 0; i < files->count; i++) {
        const char *path = files->paths[i];
        sounds[i] = !sfz_is_named(path) && !soundfont_is_named(path) && !is_mapped(lister, path) &&
                    may_be_sound(lister, path);
        noises[i] = sounds[i] && words_name_a_noise(path + strlen(folder));
        sound_count += sounds[i];
        noise_count += noises[i];
    }
    bool by_name = noise_count && noise_count < sound_count;
    for (int i = 0; i < files->count; i++)
        if (sounds[i] && !(by_name && noises[i]))
            add_to_instrument(lister, folder, files->paths[i], first);
    if (by_name)
        remarks_add(&lister->catalog->skipped,
                    "Left out %d file%s of %s named as release samples or noises", noise_count,
                    plural(noise_count), folder);
    free(sounds);
    free(noises);
}

static void add_folder(Lister *lister, const char *folder, const FileList *files)
{
    for (int i = 0; i < files->count; i++) {
        const char *path = files->paths[i];
        Error error;
        if ((sfz_is_named(path) && !add_sfz(lister, path, true, &error)) ||
            (soundfont_is_named(path) && !add_soundfont(lister, path, &error)))
            remarks_add(&lister->catalog->skipped, "Skipped %s", error.text);
    }
    add_sound_files(lister, folder, files);
    tdestroy(lister->mapped_samples, free);
    tdestroy(lister->mapped_folders, free);
    lister->mapped_samples = lister->mapped_folders = NULL;
}

/* One file gives the instrument its name, and several take their folder's. */
static void add_loose_file(Lister *lister, const char *path)
{
    char name[NAME_SIZE];
    file_stem(path, name, sizeof name);
    if (lister->loose < 0 && add_entry(lister, FROM_FILES, path, name))
        lister->loose = lister->catalog->count - 1;
    if (lister->loose < 0)
        return;
    CatalogEntry *entry = &lister->catalog->entries[lister->loose];
    add_file(entry, path);
    if (entry->file_count == 2) {
        title_of_parent(entry->files[0], entry->name);
        entry->program = entry->program < 0 ? general_midi_guess(entry->name) : entry->program;
    }
}

static bool add_operand(Lister *lister, const char *operand, Error *error)
{
    char path[PATH_MAX];
    if (!unpack_source(operand, path, error))
        return false;
    FileList files = {.with_sfz = true, .skipped = &lister->catalog->skipped};
    struct stat status;
    bool done = file_list_add(&files, path, error);
    if (lister->request->ignored)
        file_list_remove(&files, lister->request->ignored);
    if (done && files.count && stat(path, &status) == 0) {
        if (S_ISDIR(status.st_mode))
            add_folder(lister, path, &files);
        else if (soundfont_is_named(path))
            done = add_soundfont(lister, path, error);
        else if (!S_ISREG(status.st_mode))
            lister->catalog->streamed = true;
        else if (sfz_is_named(path))
            done = add_sfz(lister, path, false, error);
        else
            add_loose_file(lister, path);
    }
    file_list_clear(&files);
    return done;
}

static bool is_taken(const Catalog *catalog, int index)
{
    for (int i = 0; i < index; i++)
        if (text_same_name(catalog->entries[i].name, catalog->entries[index].name))
            return true;
    return false;
}

/* A name that recurs is told apart by its folder, as in "cello sustain", or else by a number. */
static void make_names_unique(Catalog *catalog)
{
    for (int i = 0; i < catalog->count; i++) {
        CatalogEntry *entry = &catalog->entries[i];
        char stem[NAME_SIZE / 2], parent[NAME_SIZE], prefix[NAME_SIZE / 2];
        text_copy_printable(stem, sizeof stem, entry->name);
        if (entry->origin != FROM_SOUNDFONT && is_taken(catalog, i)) {
            title_of_parent(entry->path, parent);
            text_copy_printable(prefix, sizeof prefix, parent);
            if (!text_same_name(prefix, stem))
                snprintf(entry->name, sizeof entry->name, "%s %s", prefix, stem);
        }
        for (int number = 2; is_taken(catalog, i); number++)
            snprintf(entry->name, sizeof entry->name, "%s %d", stem, number);
    }
}

bool catalog_make(const SourceRequest *request, Catalog *catalog, Error *error)
{
    *catalog = (Catalog){.entries = NEW(CatalogEntry, SOURCE_MAX_INSTRUMENTS)};
    Lister lister = {request, catalog, .loose = -1};
    bool done = catalog_parse_programs(request->programs, lister.programs, error);
    for (int i = 0; done && i < request->count; i++)
        done = add_operand(&lister, request->paths[i], error);
    bool has_font = false;
    for (int i = 0; i < catalog->count; i++)
        has_font |= catalog->entries[i].origin == FROM_SOUNDFONT;
    if (done && request->programs && !has_font)
        done = fail_usage(error,
                          "--programs: it chooses among a SoundFont's presets, and %s gives none; "
                          "leave it out",
                          request->paths[0]);
    if (!done) {
        catalog_clear(catalog);
        return false;
    }
    if (lister.surplus)
        remarks_add(&catalog->skipped,
                    "Left out all after the first %d instruments, which is the limit",
                    SOURCE_MAX_INSTRUMENTS);
    make_names_unique(catalog);
    return true;
}

void catalog_clear(Catalog *catalog)
{
    for (CatalogEntry *entry = catalog->entries; entry < catalog->entries + catalog->count;
         entry++) {
        for (int i = 0; i < entry->file_count; i++)
            free(entry->files[i]);
        free(entry->files);
        free(entry->path);
    }
    free(catalog->entries);
    remarks_clear(&catalog->skipped);
    *catalog = (Catalog){0};
}
