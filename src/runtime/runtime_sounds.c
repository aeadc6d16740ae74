#include "runtime/runtime_sounds.h"

#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "runtime/runtime_input.h"

SharedModel *runtime_share_model(Runtime *runtime, Model *model)
{
    SharedModel *shared = NEW(SharedModel, 1);
    *shared = (SharedModel){runtime->models, model, .users = 1};
    return runtime->models = shared;
}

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

/* A model that is ready to hand over, or no model if the one that plays will do. */
typedef struct {
    Model *model;
    Follower *follower;
    Calibration calibration;
} Arrival;

static bool prepare_model(Runtime *runtime, const char *path, Arrival *arrival, Error *error)
{
    *arrival = (Arrival){.model = model_load(path, runtime->wants_input, error)};
    if (arrival->model && runtime->follower)
        arrival->follower =
            runtime_build_follower(runtime, arrival->model, runtime->rate, &arrival->calibration);
    return arrival->model != NULL;
}

static void send_model(Runtime *runtime, const Arrival *arrival, const char *name, const char *path)
{
    snprintf(runtime->setup.preset.model, PATH_MAX, "%s", name);
    snprintf(runtime->setup.model_path, PATH_MAX, "%s", path);
    if (!arrival->model)
        return;
    if (arrival->follower)
        runtime_send_follower(runtime, arrival->follower, &arrival->calibration);
    runtime_send(runtime, (ProcessCommand){COMMAND_MODEL, .object = arrival->model});
    command_queue_retire(runtime->queue, runtime->model, let_go);
    runtime->model = runtime_share_model(runtime, arrival->model);
    runtime->model_revision++;
}

static void send_preset(Runtime *runtime, const Preset *preset, CommandKind kind)
{
    Preset *current = &runtime->setup.preset;
    float before[PARAM_COUNT];
    memcpy(before, current->patch.values, sizeof before);
    *current = *preset;
    uint64_t serial = runtime_send_copy(runtime, kind, &preset->patch, sizeof preset->patch);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        current->patch.values[id] =
            params[id].setup ? before[id] : param_constrain(id, preset->patch.values[id]);
        if (!params[id].setup)
            runtime->value_sent[id] = serial;
    }
}

bool runtime_change_sound(Runtime *runtime, const Preset *preset, const char *model_path,
                          CommandKind kind, Error *error)
{
    Arrival arrival = {0};
    if (strcmp(model_path, runtime->setup.model_path) != 0 &&
        !prepare_model(runtime, model_path, &arrival, error))
        return false;
    runtime_lock(runtime);
    send_preset(runtime, preset, kind);
    send_model(runtime, &arrival, preset->model, model_path);
    runtime_unlock(runtime);
    return true;
}

/* Needs `loading`. What the options have set outlasts the change. */
static bool choose_preset(Runtime *runtime, const Preset *preset, CommandKind kind, Error *error)
{
    SoundSetup *setup = NEW(SoundSetup, 1);
    runtime_setup(runtime, setup);
    bool done = setup_choose_preset(setup, preset, error) &&
                runtime_change_sound(runtime, &setup->preset, setup->model_path, kind, error);
    free(setup);
    return done;
}

static bool read_preset(const char *name, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    return paths_find_name(RESOURCE_PRESET, name, path, error) && preset_load(path, preset, error);
}

bool runtime_load_preset(Runtime *runtime, const char *name, Error *error)
{
    Preset preset;
    pthread_mutex_lock(&runtime->loading);
    bool done =
        read_preset(name, &preset, error) && choose_preset(runtime, &preset, COMMAND_PATCH, error);
    pthread_mutex_unlock(&runtime->loading);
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
    if (!asked)
        return;

    Error error;
    int count;
    Preset *presets = preset_list(&count);
    const Preset *preset = preset_for_program(presets, count, program);
    if (preset && !choose_preset(runtime, preset, COMMAND_PROGRAM, &error))
        log_warning("%s", error.text);
    free(presets);
}

void runtime_send_morph(Runtime *runtime, const Preset *target, const char *source)
{
    runtime->setup.has_morph = target != NULL;
    if (target) {
        runtime->setup.morph = *target;
        snprintf(runtime->setup.morph_source, sizeof runtime->setup.morph_source, "%s", source);
    }
    runtime_send_copy(runtime, COMMAND_MORPH, target ? &target->patch : NULL, sizeof(Patch));
}

bool runtime_load_morph(Runtime *runtime, const char *name, Error *error)
{
    Preset target;
    bool wanted = name && *name;
    if (wanted && !read_preset(name, &target, error))
        return false;
    runtime_lock(runtime);
    runtime_send_morph(runtime, wanted ? &target : NULL, target.name);
    runtime_unlock(runtime);
    return true;
}

bool runtime_load_model(Runtime *runtime, const char *name, Error *error)
{
    char path[PATH_MAX];
    Arrival arrival;
    pthread_mutex_lock(&runtime->loading);
    bool done = paths_find_name(RESOURCE_MODEL, name, path, error) &&
                prepare_model(runtime, path, &arrival, error);
    if (done) {
        runtime_lock(runtime);
        send_model(runtime, &arrival, name, path);
        runtime_unlock(runtime);
    }
    pthread_mutex_unlock(&runtime->loading);
    return done;
}

bool runtime_apply_sound(Runtime *runtime, const Preset *sound, Error *error)
{
    char path[PATH_MAX];
    pthread_mutex_lock(&runtime->loading);
    memcpy(path, runtime->setup.model_path, sizeof path);
    bool done = (strcmp(sound->model, runtime->setup.preset.model) == 0 ||
                 paths_find(RESOURCE_MODEL, sound->model, path, error)) &&
                runtime_change_sound(runtime, sound, path, COMMAND_PATCH, error);
    pthread_mutex_unlock(&runtime->loading);
    return done;
}

bool runtime_save_preset(Runtime *runtime, const char *name, Error *error)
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
