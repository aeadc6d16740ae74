#include "preset/part_file.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/numbers.h"
#include "base/text.h"

/* A parameter that shares its name with one of a part's keys is written with this before it. */
#define SOUND_PREFIX "sound_"

enum {
    KEY_PRESET,
    KEY_MODEL,
    KEY_INSTRUMENT,
    KEY_CHANNEL,
    KEY_LOWEST,
    KEY_HIGHEST,
    KEY_TRANSPOSE,
    KEY_LEVEL,
    KEY_PAN,
    KEY_REVERB,
    KEY_NAME,
};
static const char *const keys[] = {"preset",     "model",       "instrument", "channel",
                                   "lowest_key", "highest_key", "transpose",  "level",
                                   "pan",        "reverb",      "name",       NULL};
static const char *const sections[] = {PART_SECTIONS, NULL};

void part_clear_sound(PresetPart *part)
{
    *part->preset = *part->model = *part->instrument = *part->name = 0;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        part->values[id] = NAN;
}

void part_name_sound(const PresetPart *part, char name[NAME_SIZE])
{
    const char *source = *part->preset ? part->preset : *part->model ? part->model : "init";
    if (*part->name || *part->instrument)
        memcpy(name, *part->name ? part->name : part->instrument, NAME_SIZE);
    else if (ini_names_file(source))
        file_stem(source, name, NAME_SIZE);
    else
        snprintf(name, NAME_SIZE, "%.*s", NAME_SIZE - 1, source);
}

/* A file is kept as it will be saved, from the root, so that what fits now can be read again. */
bool part_name_file(char field[PART_FILE_SIZE], const char *name_or_file, Error *error)
{
    char absolute[PATH_MAX];
    if (ini_names_file(name_or_file) && realpath(name_or_file, absolute))
        name_or_file = absolute;
    if (strlen(name_or_file) >= PART_FILE_SIZE)
        return fail(error, "%.80s...: a part's files have paths of up to %d bytes; move this one",
                    name_or_file, PART_FILE_SIZE - 1);
    snprintf(field, PART_FILE_SIZE, "%s", name_or_file);
    return true;
}

bool parts_own_section(const char *section)
{
    return ini_choose(section, sections, "section", &(int){0}, NULL);
}

static bool take_file(char field[PART_FILE_SIZE], const IniEntry *entry, Error *error)
{
    char path[PATH_MAX];
    if (!ini_names_file(entry->value))
        text_copy_printable(path, NAME_SIZE, entry->value);
    else if (!ini_path(entry, path, error))
        return false;
    return part_name_file(field, path, error);
}

/* Reads a whole number as the parameter of the same name would. */
static bool take_whole(ParamId id, const char *text, int *number, Error *error)
{
    float value;
    if (!param_parse(id, text, &value, error))
        return false;
    *number = (int)value;
    return true;
}

static bool take_key(PresetPart *part, int key, const IniEntry *entry, Error *error)
{
    Placement *placement = &part->placement;
    const char *text = entry->value;
    switch (key) {
    case KEY_PRESET:
        return take_file(part->preset, entry, error);
    case KEY_MODEL:
        return take_file(part->model, entry, error);
    case KEY_INSTRUMENT:
        text_copy_printable(part->instrument, sizeof part->instrument, text);
        return true;
    case KEY_NAME:
        text_copy_printable(part->name, sizeof part->name, text);
        return true;
    case KEY_CHANNEL:
        return take_whole(PARAM_CHANNEL, text, &placement->channel, error);
    case KEY_LOWEST:
        return ini_integer(keys[key], text, 0, MIDI_KEYS - 1, &placement->lowest_key, error);
    case KEY_HIGHEST:
        return ini_integer(keys[key], text, 0, MIDI_KEYS - 1, &placement->highest_key, error);
    case KEY_TRANSPOSE:
        return take_whole(PARAM_TRANSPOSE, text, &placement->transpose, error);
    case KEY_LEVEL:
        return param_parse(PARAM_GAIN, text, &placement->level, NULL) ||
               fail(error, "level cannot be '%.80s'; use %g to %g dB", text, params[PARAM_GAIN].min,
                    params[PARAM_GAIN].max);
    case KEY_PAN:
        return param_parse(PARAM_PAN, text, &placement->pan, error);
    default:
        placement->keeps_reverb = true;
        return param_parse(PARAM_REVERB, text, &part->values[PARAM_REVERB], error);
    }
}

static bool take_param(PresetPart *part, const IniEntry *entry, Error *error)
{
    char start[sizeof SOUND_PREFIX];
    snprintf(start, sizeof start, "%s", entry->key);
    const char *name = entry->key + (text_same_name(start, SOUND_PREFIX) ? strlen(start) : 0);
    ParamId id;
    if (!param_find(name, &id, NULL)) {
        return fail(error, "a part has no setting named '%.80s'; did you mean '%s'?", entry->key,
                    setting_nearest(name, keys));
    }
    if (params[id].setup)
        return fail(error, "%s is shared by all parts; use --set or a configuration's [parameters]",
                    params[id].name);
    return param_parse(id, entry->value, &part->values[id], error);
}

const char *setting_nearest(const char *typed, const char *const *words)
{
    Nearest nearest = {.typed = typed};
    text_offer(&nearest, "version");
    for (int i = 0; words[i]; i++)
        text_offer(&nearest, words[i]);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        text_offer(&nearest, params[id].name);
    return nearest.best;
}

bool parts_take(PresetParts *parts, const IniEntry *entry, Error *error)
{
    int index, key;
    if (!ini_choose(entry->section, sections, "section", &index, error))
        return false;
    for (; parts->count <= index; parts->count++) {
        parts->items[parts->count] = (PresetPart){.placement = PLAIN_PLACEMENT};
        part_clear_sound(&parts->items[parts->count]);
    }
    PresetPart *part = &parts->items[index];
    part->has_section = true;
    return ini_choose(entry->key, keys, "key", &key, NULL) ? take_key(part, key, entry, error)
                                                           : take_param(part, entry, error);
}

bool parts_finish(PresetParts *parts, const char *path, Error *error)
{
    int kept = 0;
    for (int i = 0; i < parts->count; i++) {
        const Placement *placement = &parts->items[i].placement;
        if (placement->lowest_key > placement->highest_key)
            return fail(error, "%s: part %d has no keys, from %d up to %d; swap the two numbers",
                        path, i + 1, placement->lowest_key, placement->highest_key);
        if (i == 0 || parts->items[i].has_section)
            parts->items[kept++] = parts->items[i];
    }
    parts->count = kept;
    return true;
}

static void write_value(FILE *stream, const char *key, ParamId id, float value)
{
    char text[32];
    param_format(id, value, text, sizeof text);
    ini_write_text(stream, key, text);
}

/* The channel is always written, since a section without lines would not be read. */
static void write_placement(FILE *stream, const Placement *placement)
{
    fprintf(stream, "%s = %d\n", keys[KEY_CHANNEL], placement->channel);
    if (placement->lowest_key > 0)
        fprintf(stream, "%s = %d\n", keys[KEY_LOWEST], placement->lowest_key);
    if (placement->highest_key < MIDI_KEYS - 1)
        fprintf(stream, "%s = %d\n", keys[KEY_HIGHEST], placement->highest_key);
    if (placement->transpose)
        fprintf(stream, "%s = %d\n", keys[KEY_TRANSPOSE], placement->transpose);
    if (placement->level != 0)
        write_value(stream, keys[KEY_LEVEL], PARAM_GAIN, placement->level);
    if (placement->pan != 0)
        write_value(stream, keys[KEY_PAN], PARAM_PAN, placement->pan);
}

static void write_sound(FILE *stream, const PresetPart *part, const Patch *first)
{
    if (*part->preset)
        ini_write_resource(stream, keys[KEY_PRESET], part->preset);
    if (*part->model)
        ini_write_resource(stream, keys[KEY_MODEL], part->model);
    if (*part->instrument)
        ini_write_text(stream, keys[KEY_INSTRUMENT], part->instrument);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        bool is_send = id == PARAM_REVERB && part->placement.keeps_reverb;
        float value = is_send && isnan(part->values[id]) ? first->values[id] : part->values[id];
        if (isnan(value))
            continue;
        bool clashes = !is_send && ini_choose(params[id].name, keys, "key", &(int){0}, NULL);
        fputs(clashes ? SOUND_PREFIX : "", stream);
        write_value(stream, params[id].name, id, value);
    }
}

void parts_write(FILE *stream, const PresetParts *parts, const Patch *first)
{
    for (int i = 0; i < parts->count; i++) {
        fprintf(stream, "\n[%s]\n", sections[i]);
        if (parts->count > 1 && *parts->items[i].name)
            ini_write_text(stream, keys[KEY_NAME], parts->items[i].name);
        write_placement(stream, &parts->items[i].placement);
        write_sound(stream, &parts->items[i], first);
    }
}

bool placement_equal(const Placement *a, const Placement *b)
{
    return a->channel == b->channel && a->lowest_key == b->lowest_key &&
           a->highest_key == b->highest_key && a->transpose == b->transpose &&
           a->level == b->level && a->pan == b->pan && a->keeps_reverb == b->keeps_reverb;
}

static bool same_part(const PresetPart *a, const PresetPart *b)
{
    bool same = placement_equal(&a->placement, &b->placement) &&
                strcmp(a->preset, b->preset) == 0 && strcmp(a->model, b->model) == 0 &&
                strcmp(a->instrument, b->instrument) == 0;
    for (ParamId id = 0; same && id < PARAM_COUNT; id++)
        same = a->values[id] == b->values[id] || (isnan(a->values[id]) && isnan(b->values[id]));
    return same;
}

bool parts_equal(const PresetParts *a, const PresetParts *b)
{
    bool same = a->count == b->count;
    for (int i = 0; same && i < a->count; i++)
        same = same_part(&a->items[i], &b->items[i]);
    return same;
}
