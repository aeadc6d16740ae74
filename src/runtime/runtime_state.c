#include "runtime/runtime_state.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "preset/program_table.h"

static void hear_model(Runtime *runtime, const Model *model)
{
    runtime->model_revision += model != runtime->model;
    runtime->model = model;
}

void runtime_keep_first_model(Runtime *runtime, const Model *model)
{
    runtime->is_aside = false;
    hear_model(runtime, runtime->program->parts[0].model = model);
    snprintf(runtime->setup.model_path, PATH_MAX, "%s", model_list_path(model, &runtime->models));
}

static void keep_part(Runtime *runtime, int to, const Program *program, int from)
{
    PartSetup *part = &runtime->program->parts[to];
    Patch scratch;
    runtime->part_models_revision += part->model != program->parts[from].model;
    part->model = program->parts[from].model;
    part->patch = *program_patch(program, from, &scratch);
}

void runtime_keep_program(Runtime *runtime, const Program *program)
{
    runtime->program->part_count = program->part_count;
    for (int part = 0; part < program->part_count; part++) {
        runtime->program->parts[part].placement = program->parts[part].placement;
        keep_part(runtime, part, program, part);
    }
    runtime_keep_first_model(runtime, program->parts[0].model);
}

int runtime_known_part(const Runtime *runtime, int part)
{
    int count = runtime->is_aside ? runtime->report->part_count : runtime->program->part_count;
    return part < count ? part : 0;
}

Patch *runtime_heard_patch(Runtime *runtime, int part, ParamId id)
{
    if (runtime->is_aside && !params[id].setup)
        return &runtime->guest_patches[part];
    return part && !params[id].setup ? &runtime->program->parts[part].patch
                                     : &runtime->setup.preset.patch;
}

const Model *runtime_heard_model(const Runtime *runtime, int part)
{
    return part && !runtime->is_aside ? runtime->program->parts[part].model : runtime->model;
}

/* A preset with parts of its own keeps its name, so that Revert and Save still mean all of them. */
static void take_first_sound(SoundSetup *setup, const Program *program)
{
    Preset *preset = &setup->preset;
    PresetHeading heading = preset_heading(preset);
    program_to_preset(program, preset, false);
    if (preset->parts.count > 1 && !setup->keeps_parts)
        preset_set_heading(preset, &heading);
}

/* Does to the runtime's copy what a program change has done to the engine. */
static void take_choice(Runtime *runtime, int part, const Program *program)
{
    Preset *preset = &runtime->setup.preset;
    if (part == ALL_PARTS) {
        program_to_preset(program, preset, true);
        runtime_keep_program(runtime, program);
    } else if (part == 0) {
        take_first_sound(&runtime->setup, program);
        runtime_keep_first_model(runtime, program->parts[0].model);
    } else {
        program_to_part(program, &runtime->setup, &preset->parts.items[part]);
        keep_part(runtime, part, program, 0);
    }
}

/* A model that was sent after a program change outlasts it, and so does a value that is still on
 * its way. */
static void follow_choices(Runtime *runtime)
{
    const ProcessReport *report = runtime->report;
    const ProgramChoices *choices = &report->choices;
    Preset *preset = &runtime->setup.preset;
    const Model *model = runtime->program->parts[0].model;
    char model_name[PATH_MAX];
    memcpy(model_name, preset->model, sizeof model_name);
    Patch before = preset->patch;

    if (choices->whole.serial > runtime->choices_seen)
        take_choice(runtime, ALL_PARTS, choices->whole.program);
    for (int part = 0; part < MAX_PARTS; part++)
        if (choices->parts[part].serial > runtime->choices_seen)
            take_choice(runtime, part, choices->parts[part].program);
    runtime->choices_seen = choices->count;

    if (choices->model_is_newer || report->applied < runtime->model_sent) {
        memcpy(preset->model, model_name, sizeof model_name);
        runtime_keep_first_model(runtime, model);
    }
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (report->applied < runtime->value_sent[id])
            patch_set(&preset->patch, id, patch_get(&before, id));
}

/* The first part's values are in the preset's patch. Another part notes those that have moved. */
static void follow_values(Runtime *runtime, int part)
{
    const ProcessReport *report = runtime->report;
    const PartValues *reported = &report->parts[part];
    Preset *preset = &runtime->setup.preset;
    if (report->applied < runtime->part_sent[part])
        return;
    Patch *patch = part ? &runtime->program->parts[part].patch : &preset->patch;
    ParamId end = routes_equal(&patch->routes, &reported->routes) ? PARAM_FIRST_ROUTE : PARAM_COUNT;
    for (ParamId id = 0; id < end; id++) {
        float value = param_read(reported->values, &reported->routes, id);
        bool is_awaited = report->applied < runtime->sound_sent && !params[id].setup;
        if (value == patch_get(patch, id) || is_awaited ||
            (part ? params[id].setup : report->applied < runtime->value_sent[id]))
            continue;
        patch_set(patch, id, value);
        if (part)
            preset->parts.items[part].values[id] = value;
    }
}

/* While the sound is set aside, only the `setup` parameters are its own. */
static void follow_guest(Runtime *runtime)
{
    const ProcessReport *report = runtime->report;
    const PartValues *reported = &report->parts[0];
    Patch *first = &runtime->guest_patches[0];
    bool same_routes = routes_equal(&first->routes, &reported->routes);
    for (ParamId id = 0; id < (same_routes ? PARAM_FIRST_ROUTE : PARAM_COUNT); id++)
        if (report->applied >= runtime->value_sent[id])
            patch_set(params[id].setup ? &runtime->setup.preset.patch : first, id,
                      param_read(reported->values, &reported->routes, id));
    for (int part = 1; part < report->part_count; part++) {
        Patch *patch = &runtime->guest_patches[part];
        if (report->applied < runtime->part_sent[part])
            continue;
        memcpy(patch->values, report->parts[part].values, sizeof patch->values);
        patch->routes = report->parts[part].routes;
    }
}

/* Follows the program changes and the knobs that have reached the engine by MIDI. */
static void follow_parts(Runtime *runtime)
{
    const ProcessReport *report = runtime->report;
    if (report->applied >= runtime->sound_sent && report->choices.count != runtime->choices_seen)
        follow_choices(runtime);
    runtime->is_aside =
        report->is_aside && report->applied >= MAX(runtime->sound_sent, runtime->model_sent);
    hear_model(runtime, runtime->is_aside ? report->first_model : runtime->program->parts[0].model);
    for (int i = 0; !report->is_gm && i < MIDI_CHANNELS; i++)
        runtime->gm_trims[i] = PLAIN_PLACEMENT;
    if (report->is_aside) {
        follow_guest(runtime);
        return;
    }
    for (int part = 0; part < MIN(report->part_count, runtime->program->part_count); part++)
        follow_values(runtime, part);
}

void runtime_catch_up(Runtime *runtime)
{
    const ProcessReport *report = runtime->report = process_report(runtime->process);
    follow_parts(runtime);
    if (report->applied >= runtime->map_sent && report->map_revision != runtime->map_revision) {
        runtime->setup.map = report->map;
        runtime->map_revision = report->map_revision;
    }
    if (report->applied >= runtime->learning_sent)
        runtime->learning = report->learning;
    if (runtime->song && report->applied >= runtime->song_sent && !report->song) {
        command_queue_retire(runtime->queue, runtime->song);
        runtime->song = NULL;
    }
    command_queue_collect(runtime->queue, report->applied);
    command_queue_flush(runtime->queue);
}

void runtime_lock(Runtime *runtime)
{
    pthread_mutex_lock(&runtime->lock);
    runtime_catch_up(runtime);
}

void runtime_unlock(Runtime *runtime)
{
    pthread_mutex_unlock(&runtime->lock);
}

int runtime_channel(const Runtime *runtime, int part)
{
    if (runtime->is_aside && runtime->report->is_gm)
        return part + 1;
    return placement_channel(&runtime->program->parts[runtime->is_aside ? 0 : part].placement,
                             runtime->setup.preset.patch.values);
}

uint64_t runtime_send(Runtime *runtime, ProcessCommand command)
{
    uint64_t serial = command_queue_send(runtime->queue, command);
    if (!runtime->attached) {
        runtime->idle_notes |= command.kind == COMMAND_MIDI || command.kind == COMMAND_SET;
        process_idle(runtime->process);
    }
    return serial;
}

uint64_t runtime_send_copy(Runtime *runtime, CommandKind kind, Parcel *copy)
{
    uint64_t serial =
        runtime_send(runtime, (ProcessCommand){kind, .object = copy ? copy->object : NULL});
    command_queue_retire(runtime->queue, copy);
    return serial;
}

void runtime_send_value(Runtime *runtime, ParamId id, float value)
{
    value = param_constrain(id, value);
    patch_set(runtime_heard_patch(runtime, 0, id), id, value);
    runtime->calibrating |= id == PARAM_FOLLOW_CALIBRATE;
    runtime->value_sent[id] =
        runtime_send(runtime, (ProcessCommand){COMMAND_SET, (int)id, .value = value});
}

void runtime_send_part_value(Runtime *runtime, int part, ParamId id, float value)
{
    if (!part || params[id].setup) {
        runtime_send_value(runtime, id, value);
        return;
    }
    value = param_constrain(id, value);
    patch_set(runtime_heard_patch(runtime, part, id), id, value);
    if (!runtime->is_aside)
        runtime->setup.preset.parts.items[part].values[id] = value;
    runtime->part_sent[part] = runtime_send(
        runtime, (ProcessCommand){COMMAND_SET, part * PARAM_COUNT + (int)id, .value = value});
}

void runtime_keep_choice(Runtime *runtime)
{
    if (!runtime->setup.is_set[PARAM_GM_RESET])
        runtime_send_value(runtime, PARAM_GM_RESET, 0);
}

typedef struct {
    Runtime *runtime;
    RuntimeJob *job;
    const void *argument;
} JobCall;

static bool call_job(void *context, Error *error)
{
    const JobCall *call = context;
    return call->job(call->runtime, call->argument, error);
}

bool runtime_run_job(Runtime *runtime, RuntimeJob *job, const void *argument, const char *subject,
                     Error *error)
{
    pthread_mutex_lock(&runtime->loading);
    bool done = memory_guard(call_job, &(JobCall){runtime, job, argument}, subject, error);
    pthread_mutex_unlock(&runtime->loading);
    return done;
}
