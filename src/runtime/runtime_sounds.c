#include "runtime/runtime_sounds.h"

#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"

void runtime_free_unused_models(Runtime *runtime)
{
    for (SharedModel **link = &runtime->models, *shared; (shared = *link);) {
        if (shared->users) {
            link = &shared->next;
        } else {
            *link = shared->next;
            model_free(shared->model);
            free(shared);
        }
    }
}

static void let_go(void *shared)
{
    ((SharedModel *)shared)->users--;
}

const Model *runtime_borrow_model(Runtime *runtime)
{
    runtime_lock(runtime);
    SharedModel *shared = runtime->model;
    shared->users++;
    runtime_unlock(runtime);
    return shared->model;
}

void runtime_return_model(Runtime *runtime, const Model *model)
{
    runtime_lock(runtime);
    for (SharedModel *shared = runtime->models; shared; shared = shared->next)
        if (shared->model == model)
            let_go(shared);
    runtime_unlock(runtime);
}

bool runtime_prepare_model(Runtime *runtime, const char *path, NewModel *model, Error *error)
{
    Model *loaded = model_load(path, runtime->wants_input, error);
    if (!loaded)
        return false;
    SharedModel *shared = NEW(SharedModel, 1);
    *shared = (SharedModel){.model = loaded, .users = 1};
    *model = (NewModel){.parcel = parcel_new(shared, let_go)};
    if (runtime->follower)
        model->follower = runtime_build_follower(runtime, loaded, runtime->rate);
    return true;
}

void runtime_adopt_model(Runtime *runtime, Parcel *model)
{
    command_queue_retire(runtime->queue, runtime->model_parcel);
    runtime->model_parcel = model;
    runtime->model = model->object;
    runtime->model->next = runtime->models;
    runtime->models = runtime->model;
}

static void send_model(Runtime *runtime, const NewModel *model, const char *name, const char *path)
{
    snprintf(runtime->setup.preset.model, PATH_MAX, "%s", name);
    snprintf(runtime->setup.model_path, PATH_MAX, "%s", path);
    if (!model->parcel)
        return;
    const SharedModel *shared = model->parcel->object;
    runtime_send_follower(runtime, &model->follower);
    runtime_send(runtime, (ProcessCommand){COMMAND_MODEL, .object = shared->model});
    runtime_adopt_model(runtime, model->parcel);
    runtime->model_revision++;
}

bool runtime_prepare_sound(Runtime *runtime, const Preset *preset, const char *model_path,
                           NewSound *sound, Error *error)
{
    *sound = (NewSound){.preset = preset, .model_path = model_path};
    if (strcmp(model_path, runtime->setup.model_path) != 0 &&
        !runtime_prepare_model(runtime, model_path, &sound->model, error))
        return false;
    sound->patch = parcel_copy(&preset->patch, sizeof preset->patch);
    return true;
}

void runtime_send_sound(Runtime *runtime, const NewSound *sound, CommandKind kind)
{
    const Preset *preset = sound->preset;
    Preset *current = &runtime->setup.preset;
    float before[PARAM_COUNT];
    memcpy(before, current->patch.values, sizeof before);
    *current = *preset;
    uint64_t serial = runtime_send_copy(runtime, kind, sound->patch);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        current->patch.values[id] =
            params[id].setup ? before[id] : param_constrain(id, preset->patch.values[id]);
        if (!params[id].setup)
            runtime->value_sent[id] = serial;
    }
    send_model(runtime, &sound->model, preset->model, sound->model_path);
}

static bool change_sound(Runtime *runtime, const Preset *preset, const char *model_path,
                         CommandKind kind, Error *error)
{
    NewSound sound;
    if (!runtime_prepare_sound(runtime, preset, model_path, &sound, error))
        return false;
    runtime_lock(runtime);
    runtime_send_sound(runtime, &sound, kind);
    runtime_unlock(runtime);
    return true;
}

/* What the options have set outlasts the change. */
static bool choose_preset(Runtime *runtime, const Preset *preset, CommandKind kind, Error *error)
{
    SoundSetup *setup = NEW(SoundSetup, 1);
    runtime_setup(runtime, setup);
    bool done = setup_choose_preset(setup, preset, error) &&
                change_sound(runtime, &setup->preset, setup->model_path, kind, error);
    free(setup);
    return done;
}

static bool read_preset(const char *name, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    return paths_find_name(RESOURCE_PRESET, name, path, error) && preset_load(path, preset, error);
}

static bool load_preset(Runtime *runtime, const void *name, Error *error)
{
    Preset preset;
    return read_preset(name, &preset, error) &&
           choose_preset(runtime, &preset, COMMAND_PATCH, error);
}

bool runtime_load_preset(Runtime *runtime, const char *name, Error *error)
{
    return runtime_run_job(runtime, load_preset, name, name, error);
}

static bool load_program(Runtime *runtime, const void *program, Error *error)
{
    int count;
    Preset *presets = preset_list(&count);
    const Preset *preset = preset_for_program(presets, count, *(const int *)program);
    bool done = !preset || choose_preset(runtime, preset, COMMAND_PROGRAM, error);
    free(presets);
    return done;
}

void runtime_update_programs(Runtime *runtime)
{
    runtime_lock(runtime);
    runtime_free_unused_models(runtime);
    bool asked = runtime->program_revision != runtime->report->program_revision;
    int program = runtime->report->program;
    runtime->program_revision = runtime->report->program_revision;
    runtime_unlock(runtime);
    Error error;
    if (asked && !runtime_run_job(runtime, load_program, &program, "the program change", &error))
        log_warning("%s", error.text);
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
    if (wanted && !read_preset(name, &target, error))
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

static bool load_model(Runtime *runtime, const void *name, Error *error)
{
    char path[PATH_MAX];
    NewModel model;
    if (!paths_find_name(RESOURCE_MODEL, name, path, error) ||
        !runtime_prepare_model(runtime, path, &model, error))
        return false;
    runtime_lock(runtime);
    send_model(runtime, &model, name, path);
    runtime_unlock(runtime);
    return true;
}

bool runtime_load_model(Runtime *runtime, const char *name, Error *error)
{
    return runtime_run_job(runtime, load_model, name, name, error);
}

static bool apply_sound(Runtime *runtime, const void *preset, Error *error)
{
    const Preset *sound = preset;
    char path[PATH_MAX];
    memcpy(path, runtime->setup.model_path, sizeof path);
    return (strcmp(sound->model, runtime->setup.preset.model) == 0 ||
            paths_find(RESOURCE_MODEL, sound->model, path, error)) &&
           change_sound(runtime, sound, path, COMMAND_PATCH, error);
}

bool runtime_apply_sound(Runtime *runtime, const Preset *sound, Error *error)
{
    return runtime_run_job(runtime, apply_sound, sound, sound->name, error);
}

static bool save_preset(Runtime *runtime, const void *name, Error *error)
{
    char path[PATH_MAX], stem[NAME_SIZE];
    if (!paths_for_saving(RESOURCE_PRESET, name, path, error))
        return false;
    Preset sound;
    runtime_sound(runtime, &sound);
    file_stem(path, stem, sizeof stem);
    sound.program = preset_program_named(stem);
    if (strcmp(stem, sound.name) != 0)
        *sound.description = 0;
    if (!preset_save(&sound, path, error))
        return false;

    runtime_lock(runtime);
    Preset *current = &runtime->setup.preset;
    memcpy(current->name, stem, sizeof stem);
    memcpy(current->description, sound.description, sizeof sound.description);
    current->program = sound.program;
    runtime->library_revision++;
    runtime_unlock(runtime);
    return true;
}

bool runtime_save_preset(Runtime *runtime, const char *name, Error *error)
{
    return runtime_run_job(runtime, save_preset, name, name, error);
}
