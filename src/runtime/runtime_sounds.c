#include "runtime/runtime_sounds.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "engine/instrument_patch.h"
#include "preset/orchestra.h"
#include "runtime/runtime_programs.h"

/* A follower searches one model's sounds, so another model needs another follower. */
static NewFollower follower_for(Runtime *runtime, const Model *model)
{
    bool needed = runtime->follower && model != runtime->follower_model;
    return needed ? runtime_build_follower(runtime, model, runtime->rate) : (NewFollower){0};
}

bool runtime_prepare_sound(Runtime *runtime, Preset *preset, NewSound *sound, Error *error)
{
    *sound = (NewSound){preset, .models = runtime->models};
    Program *program = program_load(preset, &sound->models, error);
    if (!program) {
        model_list_rewind(&sound->models, &runtime->models);
        return false;
    }
    sound->program = parcel_new(program, free);
    sound->follower = follower_for(runtime, program->parts[0].model);
    return true;
}

void runtime_send_sound(Runtime *runtime, const NewSound *sound, CommandKind kind)
{
    Preset *current = &runtime->setup.preset;
    Patch patch = current->patch;
    patch_copy_sound(&patch, &sound->preset->patch);
    *current = *sound->preset;
    current->patch = patch;
    runtime->models = sound->models;
    runtime_keep_program(runtime, sound->program->object);
    runtime_send_follower(runtime, &sound->follower);
    runtime->sound_sent = runtime_send_copy(runtime, kind, sound->program);
}

bool runtime_change_sound(Runtime *runtime, Preset *preset, CommandKind kind, Error *error)
{
    NewSound sound;
    if (!runtime_prepare_sound(runtime, preset, &sound, error))
        return false;
    runtime_lock(runtime);
    runtime_send_sound(runtime, &sound, kind);
    runtime_keep_choice(runtime);
    runtime_unlock(runtime);
    return true;
}

bool runtime_open_preset(Runtime *runtime, const char *name, Preset *preset, Error *error)
{
    if (!preset_open_name(name, preset, error))
        return false;
    SoundSetup *setup = NEW(SoundSetup, 1);
    runtime_setup(runtime, setup);
    bool done = setup_choose_preset(setup, preset, error);
    *preset = setup->preset;
    free(setup);
    return done;
}

/* A preset of the orchestra is a place in that model. Under --model it would keep its name and play
 * something else, unless that model has the instrument too. */
static bool ends_model_option(Runtime *runtime, const char *name)
{
    Preset preset;
    runtime_lock(runtime);
    const Model *model = runtime->program->parts[0].model; /* none is freed during a job */
    bool is_replaced = runtime->setup.has_model && !setup_wants_gm(&runtime->setup) &&
                       strcmp(model->name, ORCHESTRA) != 0;
    runtime_unlock(runtime);
    return is_replaced && preset_open_name(name, &preset, &(Error){0}) &&
           strcmp(preset.model, ORCHESTRA) == 0 &&
           !model_find_instrument(model, preset.instrument, &(Error){0});
}

static void set_model_option(Runtime *runtime, bool is_in_force)
{
    runtime_lock(runtime);
    runtime->setup.has_model = is_in_force;
    runtime_unlock(runtime);
}

static bool load_preset(Runtime *runtime, const void *name, Error *error)
{
    Preset preset;
    bool ends_option = ends_model_option(runtime, name);
    if (ends_option)
        set_model_option(runtime, false);
    bool done = runtime_open_preset(runtime, name, &preset, error) &&
                runtime_change_sound(runtime, &preset, COMMAND_LOAD, error);
    if (ends_option && done)
        runtime_renew_programs(runtime);
    else if (ends_option)
        set_model_option(runtime, true);
    return done;
}

bool runtime_load_preset(Runtime *runtime, const char *name, Error *error)
{
    return runtime_run_job(runtime, load_preset, name, name, error);
}

void runtime_send_morph(Runtime *runtime, const Preset *target, const char *source, Parcel *patch)
{
    runtime->setup.has_morph = target != NULL;
    if (target) {
        runtime->setup.morph = *target;
        snprintf(runtime->setup.morph_source, sizeof runtime->setup.morph_source, "%s", source);
    }
    runtime_send_copy(runtime, COMMAND_MORPH, patch);
}

static bool load_morph(Runtime *runtime, const void *name, Error *error)
{
    Preset target;
    bool wanted = *(const char *)name;
    if (wanted && !(preset_open_name(name, &target, error) && morph_target_prepare(&target, error)))
        return false;
    Parcel *patch = parcel_copy(wanted ? &target.patch : NULL, sizeof target.patch);
    runtime_lock(runtime);
    runtime_send_morph(runtime, wanted ? &target : NULL, target.name, patch);
    runtime_unlock(runtime);
    return true;
}

bool runtime_load_morph(Runtime *runtime, const char *name, Error *error)
{
    name = name ? name : "";
    return runtime_run_job(runtime, load_morph, name, name, error);
}

void runtime_send_instrument(Runtime *runtime, int part, const Instrument *instrument)
{
    Patch placed = {0};
    instrument_place(runtime_heard_model(runtime, part), instrument, &placed);
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (instrument_places(id))
            runtime_send_part_value(runtime, part, id, placed.values[id]);
}

void runtime_name_first_part(Runtime *runtime, const char name[NAME_SIZE])
{
    if (!runtime->is_aside)
        memcpy(runtime->setup.preset.parts.items[0].name, name, NAME_SIZE);
}

static bool load_model(Runtime *runtime, const void *name, Error *error)
{
    char path[PATH_MAX];
    ModelList models = runtime->models;
    const Model *model = NULL;
    if (!paths_find_name(RESOURCE_MODEL, name, path, error) ||
        !(model = model_list_open(&models, path, error)))
        return false;
    NewFollower follower = follower_for(runtime, model);
    runtime_lock(runtime);
    bool is_another = model != runtime->program->parts[0].model;
    runtime->models = models;
    snprintf(runtime->setup.preset.model, PATH_MAX, "%s", (const char *)name);
    runtime_keep_first_model(runtime, model);
    runtime_send_follower(runtime, &follower);
    runtime->model_sent = runtime_send(runtime, (ProcessCommand){COMMAND_MODEL, .model = model});
    /* Where the knobs stood for the last model means nothing among this one's instruments. */
    if (is_another && model->instrument_count)
        runtime_send_instrument(runtime, 0, &model->instruments[0]);
    if (is_another)
        runtime_name_first_part(runtime,
                                model->instrument_count ? model->instruments[0].name : model->name);
    runtime_keep_choice(runtime);
    bool is_in_table = runtime->setup.has_model; /* it takes the place of --model's */
    runtime_unlock(runtime);
    if (is_in_table)
        runtime_renew_programs(runtime);
    return true;
}

bool runtime_load_model(Runtime *runtime, const char *name, Error *error)
{
    return runtime_run_job(runtime, load_model, name, name, error);
}

/* Undoing a knob moves the notes that sound, as the knob did. Undoing a change of preset does not.
 */
static bool apply_sound(Runtime *runtime, const void *argument, Error *error)
{
    Preset sound = *(const Preset *)argument;
    runtime_lock(runtime);
    const Preset *current = &runtime->setup.preset;
    bool is_edit =
        strcmp(sound.name, current->name) == 0 && sound.parts.count == current->parts.count;
    for (int i = 0; is_edit && i < sound.parts.count; i++)
        is_edit = strcmp(sound.parts.items[i].preset, current->parts.items[i].preset) == 0;
    runtime_unlock(runtime);
    return runtime_change_sound(runtime, &sound, is_edit ? COMMAND_EDIT : COMMAND_LOAD, error);
}

bool runtime_apply_sound(Runtime *runtime, const Preset *sound, Error *error)
{
    return runtime_run_job(runtime, apply_sound, sound, sound->name, error);
}
