#include "runtime/runtime_parts.h"

#include <string.h>

#include "base/memory.h"
#include "engine/instrument_patch.h"
#include "preset/orchestra.h"
#include "runtime/runtime_sounds.h"

typedef struct {
    int part;
    const char *preset, *model;
    Placement placement;
    bool splits;
} Edit;

/* Needs `lock`, as do the next two. */
static bool plays_gm(const Runtime *runtime)
{
    return runtime->is_aside && runtime->report->is_gm;
}

static int list_gm_parts(const Runtime *runtime, PartStatus parts[MAX_PARTS])
{
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        int program = runtime->report->gm_programs[i];
        const Instrument *instrument = instrument_of_program(
            runtime->model, program == GM_KIT ? KIT_PROGRAM : INSTRUMENT_PROGRAMS + program);
        if (instrument)
            memcpy(parts[i].sound, instrument->name, NAME_SIZE);
        else
            snprintf(parts[i].sound, NAME_SIZE, "Program %d", program);
        parts[i].placement = runtime->gm_trims[i];
        parts[i].placement.channel = i + 1;
    }
    return MIDI_CHANNELS;
}

static int list_own_parts(const Runtime *runtime, PartStatus parts[MAX_PARTS])
{
    const Preset *sound = &runtime->setup.preset;
    int count = runtime->program->part_count;
    const char *first = sound->parts.items[0].name;
    memcpy(parts[0].sound, count > 1 && *first ? first : sound->name, NAME_SIZE);
    for (int i = 0; i < count; i++) {
        parts[i].placement = runtime->program->parts[i].placement;
        if (i > 0)
            part_name_sound(&sound->parts.items[i], parts[i].sound);
    }
    return count;
}

int runtime_parts(Runtime *runtime, PartStatus parts[MAX_PARTS])
{
    runtime_lock(runtime);
    int count = (plays_gm(runtime) ? list_gm_parts : list_own_parts)(runtime, parts);
    runtime_unlock(runtime);
    return count;
}

static bool check_not_gm(Runtime *runtime, Error *error)
{
    runtime_lock(runtime);
    bool is_gm = plays_gm(runtime);
    runtime_unlock(runtime);
    return !is_gm || fail(error, "General MIDI has a part for each channel; turn it off first");
}

bool part_check_number(int part, int count, Error *error)
{
    return (part >= 0 && part < count) ||
           fail(error, "there is no part %d; choose one from 1 to %d, or add one", part + 1, count);
}

static bool check_keys(const Placement *placement, Error *error)
{
    return placement->lowest_key <= placement->highest_key ||
           fail(error, "a part needs keys, and has none from %d up to %d; swap the two numbers",
                placement->lowest_key, placement->highest_key);
}

static void append_part(PresetParts *parts, Placement placement)
{
    PresetPart *part = &parts->items[parts->count++];
    *part = (PresetPart){.placement = placement, .has_section = true};
    part_clear_sound(part);
}

/* A sound without sections has one plain part, which needs a section before it can be changed. */
static PresetParts *listed_parts(Preset *sound)
{
    if (!sound->parts.count)
        append_part(&sound->parts, PLAIN_PLACEMENT);
    return &sound->parts;
}

/* The reverse, so that such a sound is saved in the oldest version of the file. */
static void unlist_plain_part(PresetParts *parts)
{
    if (parts->count == 1 && placement_equal(&parts->items[0].placement, &PLAIN_PLACEMENT))
        parts->count = 0;
}

typedef struct {
    Runtime *runtime;
    int part;
    Placement placement;
} PartMove;

/* No RuntimeJob, so that a fader does not wait for a model to load. */
static bool place(void *context, Error *error)
{
    const PartMove *move = context;
    Runtime *runtime = move->runtime;
    Parcel *parcel = parcel_copy(&move->placement, sizeof move->placement);
    runtime_lock(runtime);
    bool is_gm = plays_gm(runtime);
    bool exists =
        part_check_number(move->part, is_gm ? MIDI_CHANNELS : runtime->program->part_count, error);
    if (exists && is_gm) {
        runtime->gm_trims[move->part] = move->placement;
        runtime_send(runtime,
                     (ProcessCommand){COMMAND_GM_TRIM, move->part, .object = parcel->object});
    } else if (exists) {
        PresetParts *parts = listed_parts(&runtime->setup.preset);
        parts->items[move->part].placement = move->placement;
        runtime->program->parts[move->part].placement = move->placement;
        unlist_plain_part(parts);
        runtime_send(runtime,
                     (ProcessCommand){COMMAND_PLACE, move->part, .object = parcel->object});
    }
    command_queue_retire(runtime->queue, parcel);
    runtime_unlock(runtime);
    return exists;
}

bool runtime_place_part(Runtime *runtime, int part, Placement placement, Error *error)
{
    return check_keys(&placement, error) &&
           memory_guard(place, &(PartMove){runtime, part, placement}, "the part", error);
}

/* The part names the preset, and repeats what --set has changed in it. */
static bool choose_sound(Runtime *runtime, PresetPart *part, const char *preset, Error *error)
{
    Preset named;
    if (!preset_open_name(preset, &named, error))
        return false;
    float send = part->values[PARAM_REVERB];
    part_clear_sound(part);
    memcpy(part->preset, named.name, sizeof named.name);
    runtime_lock(runtime);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (runtime->setup.is_set[id] && !params[id].setup)
            part->values[id] = runtime->setup.values[id];
    runtime_unlock(runtime);
    if (part->placement.keeps_reverb)
        part->values[PARAM_REVERB] = send;
    return true;
}

/* The first part's sound is the preset's own, so `sound` becomes `first` with its parts. A preset
 * that was saved with parts keeps its name, so that Revert and Save still mean all of them. */
static void replace_first_sound(Preset *sound, Preset *first)
{
    Preset *saved = NEW(Preset, 1);
    first->parts = sound->parts;
    memcpy(first->parts.items[0].name, first->name, NAME_SIZE);
    PresetHeading heading = preset_heading(sound);
    if (preset_open_name(sound->name, saved, &(Error){0}) && saved->parts.count > 1)
        preset_set_heading(first, &heading);
    free(saved);
    *sound = *first;
}

static bool choose_first_sound(Runtime *runtime, Preset *sound, const char *preset, Error *error)
{
    Preset *chosen = NEW(Preset, 1);
    bool found = runtime_open_preset(runtime, preset, chosen, error);
    if (found)
        replace_first_sound(sound, chosen);
    free(chosen);
    return found;
}

static bool set_sound(Runtime *runtime, const void *argument, Error *error)
{
    const Edit *edit = argument;
    Preset sound;
    runtime_sound(runtime, &sound);
    return part_check_number(edit->part, MAX(sound.parts.count, 1), error) &&
           (edit->part ? choose_sound(runtime, &sound.parts.items[edit->part], edit->preset, error)
                       : choose_first_sound(runtime, &sound, edit->preset, error)) &&
           runtime_change_sound(runtime, &sound, COMMAND_LOAD, error);
}

/* Needs `lock`. */
static bool choose_gm_program(Runtime *runtime, int channel, const char *name, Error *error)
{
    const Instrument *instrument = instrument_of_preset(runtime->model, name);
    if (!instrument || instrument_program(instrument) < 0)
        return fail(error, "%s is no General MIDI instrument; choose one, or turn that off", name);
    if (!part_check_number(channel, MIDI_CHANNELS, error))
        return false;
    int program = instrument->is_kit ? GM_KIT : instrument->program;
    runtime_send(runtime, (ProcessCommand){COMMAND_GM_PROGRAM, channel, .count = program});
    return true;
}

bool runtime_set_part_sound(Runtime *runtime, int part, const char *preset, Error *error)
{
    runtime_lock(runtime);
    bool is_gm = plays_gm(runtime), done = is_gm && choose_gm_program(runtime, part, preset, error);
    runtime_unlock(runtime);
    return is_gm ? done
                 : runtime_run_job(runtime, set_sound, &(Edit){part, .preset = preset}, preset,
                                   error);
}

bool runtime_choose_part_instrument(Runtime *runtime, int part, const char *name, Error *error)
{
    runtime_lock(runtime);
    part = runtime_known_part(runtime, part);
    const Instrument *instrument =
        part ? model_find_instrument(runtime_heard_model(runtime, part), name, error) : NULL;
    if (instrument)
        runtime_send_instrument(runtime, part, instrument);
    if (instrument && !runtime->is_aside) {
        PresetPart *listed = &runtime->setup.preset.parts.items[part];
        memcpy(listed->instrument, instrument->name, NAME_SIZE);
        *listed->name = 0;
    }
    runtime_unlock(runtime);
    return part ? instrument != NULL : runtime_choose_instrument(runtime, name, error);
}

/* Where the knobs stood for the last model means nothing among this one's instruments. */
static bool set_model(Runtime *runtime, const void *argument, Error *error)
{
    const Edit *edit = argument;
    char path[PATH_MAX];
    Preset sound;
    runtime_sound(runtime, &sound);
    Model *model = NULL;
    if (!part_check_number(edit->part, MAX(sound.parts.count, 1), error) ||
        !paths_find_name(RESOURCE_MODEL, edit->model, path, error) ||
        !(model = model_load(path, false, error)))
        return false;
    PresetPart *part = &sound.parts.items[edit->part];
    *part->name = 0;
    memcpy(part->model, model->name, NAME_SIZE);
    snprintf(part->instrument, NAME_SIZE, "%s",
             model->instrument_count ? model->instruments[0].name : "");
    for (ParamId id = 0; model->instrument_count && id < PARAM_FIRST_ROUTE; id++)
        if (instrument_places(id))
            part->values[id] = NAN;
    model_free(model);
    return runtime_change_sound(runtime, &sound, COMMAND_EDIT, error);
}

bool runtime_load_part_model(Runtime *runtime, int part, const char *name, Error *error)
{
    if (!part)
        return runtime_load_model(runtime, name, error);
    return check_not_gm(runtime, error) &&
           runtime_run_job(runtime, set_model, &(Edit){part, .model = name}, name, error);
}

static void make_room(PresetParts *parts, const Placement *lower)
{
    for (int i = 0; i < parts->count; i++) {
        Placement *other = &parts->items[i].placement;
        if (other->channel == lower->channel && other->highest_key > lower->highest_key)
            other->lowest_key = MAX(other->lowest_key, lower->highest_key + 1);
    }
}

static bool add(Runtime *runtime, const void *argument, Error *error)
{
    const Edit *edit = argument;
    Preset sound;
    runtime_sound(runtime, &sound);
    PresetParts *parts = listed_parts(&sound);
    if (parts->count == MAX_PARTS)
        return fail(error, "there can be %d parts; remove one first", MAX_PARTS);
    if (parts->count == 1 && !*parts->items[0].name)
        memcpy(parts->items[0].name, sound.name, NAME_SIZE);
    if (edit->splits)
        make_room(parts, &edit->placement);
    append_part(parts, edit->placement);
    return choose_sound(runtime, &parts->items[parts->count - 1], edit->preset, error) &&
           runtime_change_sound(runtime, &sound, COMMAND_EDIT, error);
}

bool runtime_add_part(Runtime *runtime, const char *preset, Placement placement, bool splits,
                      Error *error)
{
    Edit edit = {.preset = preset, .placement = placement, .splits = splits};
    return check_keys(&placement, error) && check_not_gm(runtime, error) &&
           runtime_run_job(runtime, add, &edit, preset, error);
}

/* The first part's sound is the preset's own, so the second part's has to be moved there. */
static bool promote_second_part(Preset *sound, Error *error)
{
    Preset *promoted = NEW(Preset, 1);
    preset_reset(promoted);
    promoted->parts.count = 1;
    promoted->parts.items[0] = sound->parts.items[1];
    part_name_sound(&sound->parts.items[1], promoted->name);
    bool done = preset_merge_first_part(promoted, error);
    if (done) {
        replace_first_sound(sound, promoted);
        part_clear_sound(&sound->parts.items[1]);
        memcpy(sound->parts.items[1].name, sound->parts.items[0].name, NAME_SIZE);
    }
    free(promoted);
    return done;
}

static bool remove_part(Runtime *runtime, const void *argument, Error *error)
{
    int part = ((const Edit *)argument)->part;
    Preset sound;
    runtime_sound(runtime, &sound);
    PresetParts *parts = listed_parts(&sound);
    if (!part_check_number(part, parts->count, error))
        return false;
    if (parts->count == 1)
        return fail(error, "the only part cannot be removed; give it another sound");
    if (part == 0 && !promote_second_part(&sound, error))
        return false;
    memmove(parts->items + part, parts->items + part + 1,
            (size_t)(--parts->count - part) * sizeof(PresetPart));
    if (parts->count == 1) {
        parts->items[0].placement.lowest_key = 0;
        parts->items[0].placement.highest_key = MIDI_KEYS - 1;
    }
    CommandKind kind = part == parts->count ? COMMAND_EDIT : COMMAND_LOAD;
    unlist_plain_part(parts);
    return runtime_change_sound(runtime, &sound, kind, error);
}

bool runtime_remove_part(Runtime *runtime, int part, Error *error)
{
    return check_not_gm(runtime, error) &&
           runtime_run_job(runtime, remove_part, &(Edit){.part = part}, "the parts", error);
}
