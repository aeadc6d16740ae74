#include "preset/preset.h"

#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "base/text.h"
#include "engine/instrument_patch.h"
#include "model/program_names.h"
#include "preset/backups.h"
#include "preset/orchestra.h"

enum { PRESET_VERSION = 2, LONGEST_PATH_SECONDS = 3600 };
enum { LIKELY_TYPO = 2 }; /* letters */

enum { KEY_DESCRIPTION, KEY_CATEGORY, KEY_MODEL, KEY_INSTRUMENT, KEY_BANK, KEY_PROGRAM };
static const char *const keys[] = {"description", "category", "model", "instrument",
                                   "bank",        "program",  NULL};

typedef struct {
    Preset preset;
    int bank, program;
} Loading;

PresetHeading preset_heading(const Preset *preset)
{
    PresetHeading heading = {.program = preset->program};
    memcpy(heading.name, preset->name, sizeof heading.name);
    memcpy(heading.description, preset->description, sizeof heading.description);
    memcpy(heading.category, preset->category, sizeof heading.category);
    return heading;
}

void preset_set_heading(Preset *preset, const PresetHeading *heading)
{
    memcpy(preset->name, heading->name, sizeof heading->name);
    memcpy(preset->description, heading->description, sizeof heading->description);
    memcpy(preset->category, heading->category, sizeof heading->category);
    preset->program = heading->program;
}

void preset_reset(Preset *preset)
{
    *preset = (Preset){.name = "init", .model = "default", .program = PRESET_NO_PROGRAM};
    patch_reset(&preset->patch);
}

void preset_set(Preset *preset, ParamId id, float value)
{
    patch_set(&preset->patch, id, value);
    preset->has_line[id] = true;
}

void preset_replace_model(Preset *preset, const char *name_or_file)
{
    memmove(preset->model, name_or_file, strlen(name_or_file) + 1);
    preset->may_lack_instrument = true;
}

Placement preset_placement(const Preset *preset, int part)
{
    return preset->parts.count ? preset->parts.items[part].placement : PLAIN_PLACEMENT;
}

/* Exactly `count` numbers, parted by spaces. */
static bool read_numbers(const char *text, float *numbers, int count)
{
    char *copy = memory_copy_text(text), *rest = copy, *word;
    int found = 0;
    double number;
    while (*(word = ini_next_word(&rest)) && found < count && text_to_number(word, &number) &&
           fabs(number) <= LONGEST_PATH_SECONDS)
        numbers[found++] = (float)number;
    bool exact = !*word && found == count;
    free(copy);
    return exact;
}

static bool take_point(LatentPath *path, const char *text, Error *error)
{
    float numbers[2 + KNOBS];
    if (path->count == PATH_MAX_POINTS)
        return fail(error, "a path has at most %d points; remove some", PATH_MAX_POINTS);
    bool valid = read_numbers(text, numbers, COUNT(numbers)) && numbers[1] <= 0;
    for (int i = 0; valid && i < KNOBS; i++)
        valid = numbers[2 + i] >= 0 && numbers[2 + i] <= 1;
    if (!valid)
        return fail(error,
                    "this point is not valid; write a time up to %d s, a level up to 0 dB and "
                    "%d latents from 0 to 1, with spaces between",
                    LONGEST_PATH_SECONDS, KNOBS);
    if (path->count ? numbers[0] <= path->points[path->count - 1].time : numbers[0] != 0)
        return fail(error, "this point is out of order; start at time 0 and make each later");
    PathPoint *point = &path->points[path->count++];
    *point = (PathPoint){.time = numbers[0], .level = numbers[1]};
    memcpy(point->knobs, numbers + 2, sizeof point->knobs);
    return true;
}

static bool take_loop(LatentPath *path, const char *text, Error *error)
{
    float ends[2];
    if (!path->count || !read_numbers(text, ends, 2) || ends[0] < 0 || ends[1] < ends[0] ||
        ends[1] > path->points[path->count - 1].time)
        return fail(error, "this loop is not within the points above it; after them, write its "
                           "start and end in seconds");
    path->loop_start = ends[0];
    path->loop_end = ends[1];
    return true;
}

bool patch_take(Patch *patch, const IniEntry *entry, Error *error)
{
    if (text_same_name(entry->section, "path")) {
        int key;
        return ini_choose(entry->key, (const char *[]){"point", "loop", NULL}, "key of a path",
                          &key, error) &&
               (key == 0 ? take_point : take_loop)(&patch->path, entry->value, error);
    }
    ParamId id;
    float value;
    if (!param_find(entry->key, &id, error) || !param_parse(id, entry->value, &value, error))
        return false;
    patch_set(patch, id, value);
    return true;
}

static bool take_model(Preset *preset, const IniEntry *entry, Error *error)
{
    preset->has_model_line = *entry->value;
    if (ini_names_file(entry->value))
        return ini_path(entry, preset->model, error);
    text_copy_printable(preset->model, NAME_SIZE, *entry->value ? entry->value : "default");
    return true;
}

static bool take_key(Loading *loading, int key, const IniEntry *entry, Error *error)
{
    Preset *preset = &loading->preset;
    switch (key) {
    case KEY_DESCRIPTION:
        text_copy_printable(preset->description, sizeof preset->description, entry->value);
        return true;
    case KEY_CATEGORY:
        text_copy_printable(preset->category, sizeof preset->category, entry->value);
        return true;
    case KEY_MODEL:
        return take_model(preset, entry, error);
    case KEY_INSTRUMENT:
        text_copy_printable(preset->instrument, sizeof preset->instrument, entry->value);
        return true;
    case KEY_BANK:
        return ini_integer("bank", entry->value, 0, PRESET_MAX_BANK, &loading->bank, error);
    default:
        return ini_integer("program", entry->value, 0, PROGRAMS_PER_BANK - 1, &loading->program,
                           error);
    }
}

/* No key is also a parameter, so either may stand in [preset] or in [parameters]. */
static bool take(void *context, const IniEntry *entry, Error *error)
{
    Loading *loading = context;
    int key;
    ParamId id;
    if (parts_own_section(entry->section))
        return parts_take(&loading->preset.parts, entry, error);
    if (!text_same_name(entry->section, "path")) {
        if (ini_choose(entry->key, keys, "key", &key, NULL))
            return take_key(loading, key, entry, error);
        if (!param_find(entry->key, &id, NULL))
            return fail(error, "a preset has no setting named '%.80s'; did you mean '%s'?",
                        entry->key, setting_nearest(entry->key, keys));
        if (params[id].setup)
            return fail(error,
                        "%s is not part of a sound, so presets leave it alone; use --set or "
                        "the configuration file",
                        params[id].name);
        loading->preset.has_line[id] = true;
    }
    return patch_take(&loading->preset.patch, entry, error);
}

bool preset_parse(const char *text, const char *path, Preset *preset, Error *error)
{
    static const char *const sections[] = {"preset", "parameters", "path", PART_SECTIONS, NULL};
    static const IniFormat format = {"preset", PRESET_VERSION, sections, take};
    Loading loading = {.program = PRESET_NO_PROGRAM};
    preset_reset(&loading.preset);
    if (!ini_file_parse(text, path, &format, &loading, error) ||
        !parts_finish(&loading.preset.parts, path, error))
        return false;
    *preset = loading.preset;
    file_stem(path, preset->name, sizeof preset->name);
    if (loading.program != PRESET_NO_PROGRAM)
        preset->program = loading.bank * PROGRAMS_PER_BANK + loading.program;
    return true;
}

bool preset_load(const char *path, Preset *preset, Error *error)
{
    char *text = text_read(path, INI_FILE_MAX_SIZE, error);
    bool done = text && preset_parse(text, path, preset, error);
    free(text);
    return done;
}

static void describe_instrument(const Model *orchestra, const Instrument *instrument,
                                const ResourceEntry *files, int count, Preset *preset)
{
    preset_reset(preset);
    instrument_preset_name(instrument, files, count, preset->name);
    text_copy_printable(preset->description, sizeof preset->description, instrument->name);
    text_copy_printable(preset->category, sizeof preset->category, instrument->family);
    preset->program = instrument_program(instrument);
    snprintf(preset->model, sizeof preset->model, ORCHESTRA);
    preset->has_model_line = true;
    memcpy(preset->instrument, instrument->name, sizeof preset->instrument);
    instrument_patch(orchestra, instrument, &preset->patch);
}

void preset_of_instrument(const Model *orchestra, const Instrument *instrument, Preset *preset)
{
    int count;
    ResourceEntry *files = paths_list(RESOURCE_PRESET, &count);
    describe_instrument(orchestra, instrument, files, count, preset);
    free(files);
}

void preset_visit_instruments(void (*visit)(const Preset *preset, void *context), void *context)
{
    Model *orchestra = orchestra_load(&(Error){0});
    int count;
    ResourceEntry *files = paths_list(RESOURCE_PRESET, &count);
    Preset *preset = NEW(Preset, 1);
    for (int i = 0; orchestra && i < orchestra->instrument_count; i++) {
        describe_instrument(orchestra, &orchestra->instruments[i], files, count, preset);
        visit(preset, context);
    }
    free(preset);
    free(files);
    model_free(orchestra);
}

/* Replaces the error if an instrument is a likelier meaning than any file: the one that
 * --instrument would take, the first whose name holds the word, or one that is spelt more like it.
 */
static void suggest_instrument(const Model *orchestra, const char *typed, Error *error)
{
    int count;
    ResourceEntry *files = paths_list(RESOURCE_PRESET, &count);
    Nearest nearest = {.typed = typed};
    for (int i = 0; i < count; i++)
        text_offer(&nearest, files[i].name);
    bool is_typo = nearest.best && nearest.distance <= LIKELY_TYPO;
    const Instrument *meant = is_typo ? NULL : model_find_instrument(orchestra, typed, &(Error){0});
    const Instrument *best = meant;
    for (int i = 0; !meant && i < orchestra->instrument_count; i++) {
        const Instrument *instrument = &orchestra->instruments[i];
        text_offer(&nearest, instrument->name);
        bool holds = !is_typo && strcasestr(instrument->name, typed);
        best = holds || nearest.best == instrument->name ? instrument : best;
        if (holds)
            break;
    }
    char name[NAME_SIZE];
    if (best && count) {
        instrument_preset_name(best, files, count, name);
        error_set(error, false, "%s: no preset has this name; did you mean '%s'?", typed, name);
    }
    free(files);
}

/* "piano", "rhodes" or "drums", but no mere part of a name, which may be a preset that is missing.
 */
static const Instrument *everyday_instrument(const Model *orchestra, const char *name)
{
    int program = general_midi_named(name);
    if (program >= 0)
        return instrument_of_program(orchestra, INSTRUMENT_PROGRAMS + program);
    const Instrument *found = model_find_instrument(orchestra, name, &(Error){0});
    return found && found->is_kit && strcasestr(name, "drum") ? found : NULL;
}

/* For a name that no file has. `missing` says so, and becomes the error if no instrument has it. */
static bool open_instrument(const char *name, Preset *preset, Error *missing, Error *error)
{
    Model *orchestra = orchestra_load(&(Error){0});
    const Instrument *instrument = orchestra ? instrument_of_preset(orchestra, name) : NULL;
    if (orchestra && !instrument)
        instrument = everyday_instrument(orchestra, name);
    if (instrument)
        preset_of_instrument(orchestra, instrument, preset);
    else if (orchestra && strstr(missing->text, "did you mean"))
        suggest_instrument(orchestra, name, missing);
    model_free(orchestra);
    return instrument || fail(error, "%s", missing->text);
}

bool preset_open(const char *name_or_file, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    Error missing;
    return paths_find(RESOURCE_PRESET, name_or_file, path, &missing)
               ? preset_load(path, preset, error)
               : open_instrument(name_or_file, preset, &missing, error);
}

bool preset_open_name(const char *name, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    Error missing;
    return paths_find_name(RESOURCE_PRESET, name, path, &missing)
               ? preset_load(path, preset, error)
               : open_instrument(name, preset, &missing, error);
}

/* The shortest text that reads back exactly. */
static void write_number(FILE *stream, float number)
{
    char text[32];
    for (int digits = 6; digits <= 9; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, number);
        if ((float)strtod(text, NULL) == number)
            break;
    }
    fprintf(stream, " %s", text);
}

static void write_path(FILE *stream, const LatentPath *path)
{
    fputs("\n[path]\n# seconds, level in dB, and the eight latents\n", stream);
    for (const PathPoint *point = path->points; point < path->points + path->count; point++) {
        fputs("point =", stream);
        write_number(stream, point->time);
        write_number(stream, point->level);
        for (int i = 0; i < KNOBS; i++)
            write_number(stream, point->knobs[i]);
        fputc('\n', stream);
    }
    if (path->loop_end > 0) {
        fputs("loop =", stream);
        write_number(stream, path->loop_start);
        write_number(stream, path->loop_end);
        fputc('\n', stream);
    }
}

static bool is_written(const Patch *patch, ParamId id, bool with_setup)
{
    const Param *param = &params[id];
    return patch_get(patch, id) != param->initial && !param->fleeting &&
           (with_setup || !param->setup);
}

int patch_version(const Patch *patch, bool with_setup)
{
    int version = 1;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (is_written(patch, id, with_setup))
            version = MAX(version, param_version(id));
    return version;
}

void patch_write(FILE *stream, const Patch *patch, bool with_setup)
{
    fputs("\n[parameters]\n", stream);
    for (int position = 0; position < PARAM_COUNT; position++) {
        ParamId id = param_listed(position);
        const Param *param = &params[id];
        if (!is_written(patch, id, with_setup))
            continue;
        char value[32];
        param_format(id, patch_get(patch, id), value, sizeof value);
        ini_write_text(stream, param->name, value);
    }
    if (patch->path.count)
        write_path(stream, &patch->path);
}

/* patch_write leaves out a latent at its default, which here would give way to the instrument. */
static void write_instrument(FILE *stream, const Preset *preset)
{
    ini_write_text(stream, keys[KEY_INSTRUMENT], preset->instrument);
    for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++) {
        if (preset->has_line[id] && preset->patch.values[id] == params[id].initial) {
            fprintf(stream, "%s =", params[id].name);
            write_number(stream, params[id].initial);
            fputc('\n', stream);
        }
    }
}

int preset_part_playing(const Preset *preset, const char *path)
{
    char stem[NAME_SIZE];
    file_stem(path, stem, sizeof stem);
    for (int i = 0; i < preset->parts.count; i++) {
        const char *source = preset->parts.items[i].preset;
        if (ini_names_file(source) ? file_same(source, path) : text_same_name(source, stem))
            return i;
    }
    return -1;
}

/* A part that played the preset in this file would get the first part's sound in place of its own.
 */
static bool check_parts_survive(const Preset *preset, const char *path, Error *error)
{
    int part = preset_part_playing(preset, path);
    return part < 0 || fail(error, "%s: part %d plays the preset of this name; save under another",
                            path, part + 1);
}

bool preset_save(const Preset *preset, const char *path, Error *error)
{
    if (!check_parts_survive(preset, path, error) || !backup_keep(path, error))
        return false;
    IniWriter writer;
    ini_writer_open(
        &writer, "preset",
        *preset->instrument || preset->parts.count ? 2 : patch_version(&preset->patch, false));
    if (*preset->description)
        ini_write_text(writer.stream, keys[KEY_DESCRIPTION], preset->description);
    if (*preset->category)
        ini_write_text(writer.stream, keys[KEY_CATEGORY], preset->category);
    ini_write_resource(writer.stream, keys[KEY_MODEL], preset->model);
    if (*preset->instrument)
        write_instrument(writer.stream, preset);
    if (preset->program >= PROGRAMS_PER_BANK)
        fprintf(writer.stream, "bank = %d\n", preset->program / PROGRAMS_PER_BANK);
    if (preset->program != PRESET_NO_PROGRAM)
        fprintf(writer.stream, "program = %d\n", preset->program % PROGRAMS_PER_BANK);
    patch_write(writer.stream, &preset->patch, false);
    parts_write(writer.stream, &preset->parts, &preset->patch);
    return ini_writer_save(&writer, path, error);
}

int preset_program_named(const char *name)
{
    char path[PATH_MAX];
    Preset old;
    Error ignored;
    bool exists =
        paths_find_name(RESOURCE_PRESET, name, path, &ignored) && preset_load(path, &old, &ignored);
    return exists ? old.program : PRESET_NO_PROGRAM;
}

bool preset_save_as(const Preset *preset, const char *name_or_file, char path[PATH_MAX],
                    Error *error)
{
    const char *extension = file_extension(name_or_file);
    bool is_file = ini_names_file(name_or_file) || sound_format_of(name_or_file, &(int){0}, NULL);
    if (is_file && *extension && !text_same_name(extension, "ini"))
        return fail_usage(error,
                          "%s: a preset is not a .%s file; give a plain name, or end in .ini",
                          name_or_file, extension);
    if (is_file)
        snprintf(path, PATH_MAX, "%s", name_or_file);
    else if (!paths_for_saving(RESOURCE_PRESET, name_or_file, path, error))
        return false;
    return preset_save(preset, path, error);
}

bool preset_load_listed(const ResourceEntry *listed, Preset *preset)
{
    char path[PATH_MAX];
    Error error;
    if (!paths_find_name(RESOURCE_PRESET, listed->name, path, &error) ||
        !preset_load(path, preset, &error)) {
        log_warning("%s", error.text);
        return false;
    }
    preset->user = listed->user;
    return true;
}
