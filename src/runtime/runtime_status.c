/* What controllers can see of the runtime. */
#include <stdio.h>
#include <string.h>

#include "runtime/runtime_state.h"

void runtime_setup(Runtime *runtime, SoundSetup *setup)
{
    runtime_lock(runtime);
    *setup = runtime->setup;
    runtime_unlock(runtime);
}

void runtime_part_status(Runtime *runtime, int part, RuntimeStatus *status)
{
    runtime_lock(runtime);
    part = runtime_known_part(runtime, part);
    const ProcessReport *report = runtime->report;
    const SoundSetup *setup = &runtime->setup;
    const Recording *recording = runtime->recordings;
    *status = (RuntimeStatus){
        .engine = report->engine,
        .model_revision = runtime->model_revision + (part ? runtime->part_models_revision : 0),
        .part = part,
        .map_revision = runtime->map_revision,
        .library_revision = runtime->library_revision,
        .channel = runtime_channel(runtime, part),
        .learning = runtime->learning,
        .rate = runtime->rate,
        .block = report->block,
        .load = report->load,
        .xruns = report->xruns,
        .voice_limit = report->voice_limit,
        .input = runtime->follower != NULL,
        .demo = report->demo,
        .song = report->song,
        .general_midi = runtime->is_aside && report->is_gm,
        .recording = recording && !recording->ended_at,
        .takes = runtime->takes,
    };
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        status->values[id] = patch_get(runtime_heard_patch(runtime, part, id), id);
    memcpy(status->engine.latents, report->engine.part_latents[part],
           sizeof status->engine.latents);
    snprintf(status->preset, NAME_SIZE, "%s",
             status->general_midi ? "General MIDI" : setup->preset.name);
    memcpy(status->model, runtime_heard_model(runtime, part)->name, NAME_SIZE);
    memcpy(status->device, runtime->device, DEVICE_NAME_SIZE);
    if (setup->has_morph)
        memcpy(status->morph, setup->morph.name, NAME_SIZE);
    if (recording && status->recording)
        status->recorded_seconds = runtime->recorder->status(recording->recorder).seconds;
    runtime_unlock(runtime);
}

void runtime_status(Runtime *runtime, RuntimeStatus *status)
{
    runtime_part_status(runtime, 0, status);
}

void runtime_scope(Runtime *runtime, float *samples, int frames)
{
    _Static_assert((int)RUNTIME_SCOPE_FRAMES <= PROCESS_SCOPE_FRAMES, "the scope is too short");
    process_scope(runtime->process, samples, frames);
}

void runtime_sound(Runtime *runtime, Preset *sound)
{
    runtime_lock(runtime);
    *sound = runtime->setup.preset;
    runtime_unlock(runtime);
}
