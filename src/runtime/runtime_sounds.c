/* Presets and models: read and built here, and handed to the callback whole. */
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "runtime/runtime_internal.h"

SharedModel *stage_share_model(Stage *stage, Model *model)
{
    SharedModel *shared = NEW(SharedModel, 1);
    *shared = (SharedModel){stage->models, model, .users = 1};
    return stage->models = shared;
}

void stage_free_unused_models(Stage *stage)
{
    for (SharedModel **link = &stage->models, *shared; (shared = *link);) {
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

const Model *stage_borrow_model(Stage *stage)
{
    stage_lock(stage);
    SharedModel *shared = stage->model;
    shared->users++;
    stage_unlock(stage);
    return shared->model;
}

void stage_return_model(Stage *stage, const Model *model)
{
    stage_lock(stage);
    for (SharedModel *shared = stage->models; shared; shared = shared->next)
        if (shared->model == model)
            let_go(shared);
    stage_unlock(stage);
}

/* A model that is ready to hand over, or no model if the one that plays will do. */
typedef struct {
    Model *model;
    Follower *follower;
    Calibration calibration;
} Arrival;

static bool prepare_model(Stage *stage, const char *path, Arrival *arrival, Error *error)
{
    *arrival = (Arrival){.model = model_load(path, stage->wants_input, error)};
    if (arrival->model && stage->follower)
        arrival->follower =
            stage_build_follower(stage, arrival->model, stage->rate, &arrival->calibration);
    return arrival->model != NULL;
}

static void send_model(Stage *stage, const Arrival *arrival, const char *name, const char *path)
{
    snprintf(stage->setup.preset.model, PATH_MAX, "%s", name);
    snprintf(stage->setup.model_path, PATH_MAX, "%s", path);
    if (!arrival->model)
        return;
    if (arrival->follower)
        stage_send_follower(stage, arrival->follower, &arrival->calibration);
    stage_send(stage, (Order){ORDER_MODEL, .object = arrival->model});
    orders_retire(stage->orders, stage->model, let_go);
    stage->model = stage_share_model(stage, arrival->model);
    stage->model_edition++;
}

static void send_preset(Stage *stage, const Preset *preset, OrderKind kind)
{
    Preset *current = &stage->setup.preset;
    float before[PARAM_COUNT];
    memcpy(before, current->patch.values, sizeof before);
    *current = *preset;
    uint64_t serial = stage_send_copy(stage, kind, &preset->patch, sizeof preset->patch);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        current->patch.values[id] =
            params[id].setup ? before[id] : param_constrain(id, preset->patch.values[id]);
        if (!params[id].setup)
            stage->value_sent[id] = serial;
    }
}

bool stage_change_sound(Stage *stage, const Preset *preset, const char *model_path, OrderKind kind,
                        Error *error)
{
    Arrival arrival = {0};
    if (strcmp(model_path, stage->setup.model_path) != 0 &&
        !prepare_model(stage, model_path, &arrival, error))
        return false;
    stage_lock(stage);
    send_preset(stage, preset, kind);
    send_model(stage, &arrival, preset->model, model_path);
    stage_unlock(stage);
    return true;
}

/* Needs `loading`. What the options have set outlasts the change. */
static bool choose_preset(Stage *stage, const Preset *preset, OrderKind kind, Error *error)
{
    SoundSetup *setup = NEW(SoundSetup, 1);
    stage_setup(stage, setup);
    bool done = setup_choose_preset(setup, preset, error) &&
                stage_change_sound(stage, &setup->preset, setup->model_path, kind, error);
    free(setup);
    return done;
}

static bool read_preset(const char *name, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    return paths_find_name(RESOURCE_PRESET, name, path, error) && preset_load(path, preset, error);
}

bool stage_load_preset(Stage *stage, const char *name, Error *error)
{
    Preset preset;
    pthread_mutex_lock(&stage->loading);
    bool done =
        read_preset(name, &preset, error) && choose_preset(stage, &preset, ORDER_PATCH, error);
    pthread_mutex_unlock(&stage->loading);
    return done;
}

void stage_tend_programs(Stage *stage)
{
    stage_lock(stage);
    stage_free_unused_models(stage);
    bool asked = stage->program_edition != stage->report->program_edition;
    int program = stage->report->program;
    stage->program_edition = stage->report->program_edition;
    stage_unlock(stage);
    if (!asked)
        return;

    Error error;
    int count;
    Preset *presets = preset_list(&count);
    const Preset *preset = preset_for_program(presets, count, program);
    if (preset && !choose_preset(stage, preset, ORDER_PROGRAM, &error))
        log_warning("%s", error.text);
    free(presets);
}

void stage_send_morph(Stage *stage, const Preset *target, const char *source)
{
    stage->setup.has_morph = target != NULL;
    if (target) {
        stage->setup.morph = *target;
        snprintf(stage->setup.morph_source, sizeof stage->setup.morph_source, "%s", source);
    }
    stage_send_copy(stage, ORDER_MORPH, target ? &target->patch : NULL, sizeof(Patch));
}

bool stage_load_morph(Stage *stage, const char *name, Error *error)
{
    Preset target;
    bool wanted = name && *name;
    if (wanted && !read_preset(name, &target, error))
        return false;
    stage_lock(stage);
    stage_send_morph(stage, wanted ? &target : NULL, target.name);
    stage_unlock(stage);
    return true;
}

bool stage_load_model(Stage *stage, const char *name, Error *error)
{
    char path[PATH_MAX];
    Arrival arrival;
    pthread_mutex_lock(&stage->loading);
    bool done = paths_find_name(RESOURCE_MODEL, name, path, error) &&
                prepare_model(stage, path, &arrival, error);
    if (done) {
        stage_lock(stage);
        send_model(stage, &arrival, name, path);
        stage_unlock(stage);
    }
    pthread_mutex_unlock(&stage->loading);
    return done;
}

void stage_sound(Stage *stage, Preset *sound)
{
    stage_lock(stage);
    *sound = stage->setup.preset;
    stage_unlock(stage);
}

bool stage_apply_sound(Stage *stage, const Preset *sound, Error *error)
{
    char path[PATH_MAX];
    pthread_mutex_lock(&stage->loading);
    memcpy(path, stage->setup.model_path, sizeof path);
    bool done = (strcmp(sound->model, stage->setup.preset.model) == 0 ||
                 paths_find(RESOURCE_MODEL, sound->model, path, error)) &&
                stage_change_sound(stage, sound, path, ORDER_PATCH, error);
    pthread_mutex_unlock(&stage->loading);
    return done;
}

bool stage_save_preset(Stage *stage, const char *name, Error *error)
{
    char path[PATH_MAX], stem[NAME_SIZE];
    if (!paths_for_saving(RESOURCE_PRESET, name, path, error))
        return false;
    Preset sound;
    stage_sound(stage, &sound);
    file_stem(path, stem, sizeof stem);
    sound.program = preset_program_named(stem);
    if (strcmp(stem, sound.name) != 0)
        *sound.description = 0;
    if (!preset_save(&sound, path, error))
        return false;

    stage_lock(stage);
    Preset *current = &stage->setup.preset;
    memcpy(current->name, stem, sizeof stem);
    memcpy(current->description, sound.description, sizeof sound.description);
    current->program = sound.program;
    stage->library_edition++;
    stage_unlock(stage);
    return true;
}
