#include "runtime/state_file.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/numbers.h"
#include "base/text.h"
#include "preset/map_file.h"
#include "runtime/compare.h"

enum { STATE_VERSION = 2 };
enum { KEY_PRESET, KEY_MODEL, KEY_MORPH, KEY_MAP };

static const char *const keys[] = {"preset", "model", "morph", "learned_over", NULL};

typedef struct {
    State *state;
    bool complete;
} Reading;

void state_reset(State *state)
{
    *state = (State){0};
    preset_reset(&state->sound);
}

bool state_equal(const State *a, const State *b)
{
    bool same = strcmp(a->sound.name, b->sound.name) == 0 && same_sound(&a->sound, &b->sound) &&
                strcmp(a->morph, b->morph) == 0 && a->has_map == b->has_map;
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        same &= params[id].fleeting || a->sound.patch.values[id] == b->sound.patch.values[id];
    return same &&
           (!a->has_map || (strcmp(a->map_base, b->map_base) == 0 && same_map(&a->map, &b->map)));
}

static bool take_heading(State *state, const IniEntry *entry, Error *error)
{
    int key;
    if (!ini_choose(entry->key, keys, "key", &key, error))
        return false;
    char *const targets[] = {state->sound.name, state->sound.model, state->morph, state->map_base};
    text_copy_printable(targets[key], key == KEY_PRESET ? NAME_SIZE : PATH_MAX, entry->value);
    state->has_map |= key == KEY_MAP;
    return true;
}

static bool take(void *context, const IniEntry *entry, Error *error)
{
    Reading *reading = context;
    State *state = reading->state;
    if (text_same_name(entry->section, "end"))
        return ini_switch(entry, &reading->complete, error);
    if (parts_own_section(entry->section))
        return parts_take(&state->sound.parts, entry, error);
    if (text_same_name(entry->section, "controls"))
        return control_map_take(&state->map, entry, error);
    if (text_same_name(entry->section, "parameters") || text_same_name(entry->section, "path"))
        return patch_take(&state->sound.patch, entry, error);
    return take_heading(state, entry, error);
}

bool state_parse(const char *text, const char *path, State *state, Error *error)
{
    static const char *const sections[] = {"state", "parameters",  "path", "controls",
                                           "end",   PART_SECTIONS, NULL};
    static const IniFormat format = {"state", STATE_VERSION, sections, take};
    Reading reading = {.state = state};
    state_reset(state);
    bool done = ini_file_parse(text, path, &format, &reading, error) &&
                (reading.complete || fail(error, "%s: its end is missing", path)) &&
                parts_finish(&state->sound.parts, path, error);
    if (!done)
        state_reset(state);
    return done;
}

bool state_load(const char *path, State *state, Error *error)
{
    state_reset(state);
    char *text = text_read(path, INI_FILE_MAX_SIZE, error);
    bool done = text && state_parse(text, path, state, error);
    free(text);
    return done;
}

static int version_of(const State *state)
{
    int version = state->sound.parts.count ? 2 : patch_version(&state->sound.patch, true);
    for (int i = 0; state->has_map && i < state->map.count; i++)
        version = MAX(version, param_version(state->map.bindings[i].param));
    return version;
}

bool state_save(const State *state, const char *path, Error *error)
{
    if (!file_make_parents(path, error))
        return false;
    IniWriter writer;
    ini_writer_open(&writer, "state", version_of(state));
    ini_write_text(writer.stream, keys[KEY_PRESET], state->sound.name);
    ini_write_resource(writer.stream, keys[KEY_MODEL], state->sound.model);
    if (*state->morph)
        ini_write_resource(writer.stream, keys[KEY_MORPH], state->morph);
    if (state->has_map)
        ini_write_text(writer.stream, keys[KEY_MAP], state->map_base);
    patch_write(writer.stream, &state->sound.patch, true);
    parts_write(writer.stream, &state->sound.parts, &state->sound.patch);
    if (state->has_map)
        control_map_write(writer.stream, &state->map);
    fputs("\n[end]\ncomplete = yes\n", writer.stream);
    return ini_writer_save(&writer, path, error);
}

bool state_set_aside(const char *path, const Error *cause)
{
    char aside[PATH_MAX + 32];
    snprintf(aside, sizeof aside, "%s.damaged", path);
    for (int number = 2; access(aside, F_OK) == 0; number++)
        snprintf(aside, sizeof aside, "%s.damaged-%d", path, number);
    bool moved = rename(path, aside) == 0;
    if (moved)
        log_warning("%s. Starting afresh; the file is set aside as %s", cause->text, aside);
    else
        log_warning("%s. Starting afresh, and saving nothing until it is removed", cause->text);
    return moved;
}
