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

/* The preset of one of the orchestra's instruments becomes that of the next, so that the name on
 * show is the one that is heard. `slur` follows too, unless the player has changed it. */
static bool follow_instrument(Runtime *runtime, const void *name, Error *error)
{
    (void)error;
    Preset sound, next;
    runtime_sound(runtime, &sound);
    const Model *model = runtime_borrow_model(runtime, 0);
    runtime_return_model(runtime); /* none is freed during a job */
    const Instrument *instrument = model_find_instrument(model, name, &(Error){0});
    if (!instrument || paths_find_name(RESOURCE_PRESET, sound.name, (char[PATH_MAX]){0}, NULL))
        return true;
    preset_of_instrument(model, instrument, &next);
    const Instrument *last = instrument_of_preset(model, sound.name);
    Patch usual = {0};
    if (last)
        instrument_patch(model, last, &usual);
    runtime_lock(runtime);
    if (last && sound.patch.values[PARAM_SLUR] == usual.values[PARAM_SLUR])
        runtime_send_value(runtime, PARAM_SLUR, next.patch.values[PARAM_SLUR]);
    Preset *current = &runtime->setup.preset;
    memcpy(current->name, next.name, sizeof next.name);
    memcpy(current->description, next.description, sizeof next.description);
    memcpy(current->category, next.category, sizeof next.category);
    current->program = next.program;
    runtime_unlock(runtime);
    return true;
}

static bool load_orchestra_instrument(Runtime *runtime, const void *name, Error *error)
{
    Preset preset;
    Model *orchestra = orchestra_load(error);
    const Instrument *instrument = orchestra ? model_find_instrument(orchestra, name, error) : NULL;
    if (instrument)
        preset_of_instrument(orchestra, instrument, &preset);
    model_free(orchestra);
    return instrument && load_preset(runtime, preset.name, error);
}

bool runtime_choose_instrument(Runtime *runtime, const char *name, Error *error)
{
    runtime_lock(runtime);
    const Instrument *instrument = model_find_instrument(runtime->model, name, error);
    if (instrument) {
        runtime_send_instrument(runtime, 0, instrument);
        runtime_keep_choice(runtime);
    }
    const Preset *current = &runtime->setup.preset;
    bool follows = instrument && !runtime->is_aside && strcmp(current->model, ORCHESTRA) == 0 &&
                   instrument_of_preset(runtime->model, current->name);
    bool needs_orchestra =
        !instrument && !runtime->setup.has_model && strcmp(runtime->model->name, ORCHESTRA) != 0;
    /* If the orchestra lacks it too, a model with instruments has given the better advice. */
    bool is_advised = runtime->model->instrument_count > 0;
    runtime_unlock(runtime);
    if (needs_orchestra)
        return runtime_run_job(runtime, load_orchestra_instrument, name, name,
                               is_advised ? &(Error){0} : error);
    if (follows)
        runtime_run_job(runtime, follow_instrument, name, name, &(Error){0});
    return instrument != NULL;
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
