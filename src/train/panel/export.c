#include "train/panel/export.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <string.h>
#include <time.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/scratch.h"
#include "base/text.h"
#include "preset/program_load.h"
#include "train/panel/install.h"

typedef struct {
    Resource kind;
    char name[NAME_SIZE];
    char origin[PATH_MAX], file[PATH_MAX]; /* a preset is packed from a rewritten copy */
} Item;

typedef struct {
    char folder[PATH_MAX]; /* for those copies */
    int count;
    Item items[3 * MAX_PARTS]; /* the preset, and for each part a preset and two models */
} Pack;

static bool is_shipped(Resource kind, const char *reference)
{
    return !paths_is_users(kind, reference) && install_has(kind, reference);
}

static bool is_taken(const Pack *pack, Resource kind, const char *name)
{
    for (const Item *item = pack->items; item < pack->items + pack->count; item++)
        if (item->kind == kind && text_same_name(item->name, name))
            return true;
    return is_shipped(kind, name) || paths_is_shipped(kind, name) || ini_names_file(name);
}

/* Finds or adds the item that a preset refers to, and makes the reference its name. Gives NULL for
 * one that needs no packing, or that has been packed. */
static bool add_item(Pack *pack, Resource kind, char *reference, Item **added, Error *error)
{
    char path[PATH_MAX], stem[NAME_SIZE];
    *added = NULL;
    if (!*reference || is_shipped(kind, reference))
        return true;
    if (!paths_find(kind, reference, path, error))
        return false;
    Item *item = pack->items + 1;
    while (item < pack->items + pack->count && !file_same(item->origin, path))
        item++;
    if (item == pack->items + pack->count) {
        file_stem(path, stem, sizeof stem);
        for (int number = 1; number == 1 || is_taken(pack, kind, item->name); number++)
            name_with_number(stem, number, item->name);
        item->kind = kind;
        memcpy(item->origin, path, sizeof path);
        memcpy(item->file, path, sizeof path);
        pack->count++;
        *added = item;
    }
    memcpy(reference, item->name, NAME_SIZE);
    return true;
}

/* Its first part's sound becomes its own, so that it refers to no preset for that. */
static bool merge(Pack *pack, Preset *preset, Error *error)
{
    return preset_merge_first_part(preset, error) &&
           add_item(pack, RESOURCE_MODEL, preset->model, &(Item *){NULL}, error);
}

static bool save_copy(const Pack *pack, Item *item, const Preset *preset, Error *error)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s/.%d.ini", pack->folder, (int)(item - pack->items));
    memcpy(item->file, copy, sizeof copy);
    return preset_save(preset, copy, error);
}

/* A part takes only the first sound of the preset that it names. */
static bool add_part(Pack *pack, PresetPart *part, Error *error)
{
    Item *item;
    if (!add_item(pack, RESOURCE_MODEL, part->model, &item, error) ||
        !add_item(pack, RESOURCE_PRESET, part->preset, &item, error))
        return false;
    if (!item)
        return true;
    Preset *sound = NEW(Preset, 1);
    bool done = preset_load(item->origin, sound, error) && merge(pack, sound, error);
    sound->parts.count = 0;
    sound->program = PRESET_NO_PROGRAM;
    done = done && save_copy(pack, item, sound, error);
    free(sound);
    return done;
}

static bool gather(Pack *pack, const char *name, Error *error)
{
    Item *first = &pack->items[pack->count++];
    Preset *preset = NEW(Preset, 1);
    first->kind = RESOURCE_PRESET;
    bool done = scratch_folder(pack->folder, error) && preset_open_name(name, preset, error) &&
                merge(pack, preset, error);
    memcpy(first->name, preset->name, sizeof first->name);
    for (int i = 1; done && i < preset->parts.count; i++)
        done = add_part(pack, &preset->parts.items[i], error);
    done = done && save_copy(pack, first, preset, error);
    free(preset);
    return done;
}

static bool write_item(struct archive *zip, const Item *item, bool is_first, Error *error)
{
    size_t size;
    void *bytes = file_read(item->file, INSTALL_MAX_MODEL_SIZE, &size, error);
    if (!bytes)
        return false;
    char path[2 * NAME_SIZE];
    bool is_model = item->kind == RESOURCE_MODEL;
    snprintf(path, sizeof path, "%s%s.%s",
             is_first   ? ""
             : is_model ? "models/"
                        : EXPORT_PARTS_FOLDER "/",
             item->name, is_model ? "safetensors" : "ini");
    struct archive_entry *entry = archive_entry_new();
    if (!entry)
        memory_exhausted(0);
    archive_entry_set_pathname(entry, path);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, (int64_t)size);
    archive_entry_set_mtime(entry, time(NULL), 0);
    bool done = (archive_write_header(zip, entry) >= ARCHIVE_WARN &&
                 archive_write_data(zip, bytes, size) == (ssize_t)size) ||
                fail(error, "%s: cannot be packed (%s); make room on the disk", path,
                     archive_error_string(zip));
    archive_entry_free(entry);
    free(bytes);
    return done;
}

/* libarchive marks names as UTF-8 if the locale says so. */
static bool write_zip(const Pack *pack, int output, Error *error)
{
    setlocale(LC_CTYPE, "C.UTF-8");
    struct archive *zip = archive_write_new();
    if (!zip)
        memory_exhausted(0);
    archive_write_set_format_zip(zip);
    archive_write_set_bytes_in_last_block(zip, 1);
    archive_write_open_fd(zip, output);
    bool done = true;
    for (int i = 0; done && i < pack->count; i++)
        done = write_item(zip, &pack->items[i], i == 0, error);
    done = done && (archive_write_close(zip) == ARCHIVE_OK ||
                    fail(error, "%s: cannot be packed (%s); make room on the disk",
                         pack->items[0].name, archive_error_string(zip)));
    archive_write_free(zip);
    return done;
}

static bool write_alone(const Item *item, int output, Error *error)
{
    size_t size;
    Draft draft = {.descriptor = output};
    memcpy(draft.path, item->name, NAME_SIZE);
    void *bytes = file_read(item->file, INI_FILE_MAX_SIZE, &size, error);
    bool done = bytes && draft_write(&draft, bytes, size, error);
    free(bytes);
    return done;
}

bool export_preset(const char *name, int output, const char **extension, Error *error)
{
    Pack *pack = NEW(Pack, 1);
    bool done =
        gather(pack, name, error) && (pack->count > 1 ? write_zip(pack, output, error)
                                                      : write_alone(pack->items, output, error));
    *extension = pack->count > 1 ? "zip" : "ini";
    free(pack);
    return done;
}
