/* The runtime's life, and its link to the audio callback. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/sound_file.h"
#include "base/text.h"
#include "runtime/runtime_state.h"

#define TENDING_PAUSE 0.01

enum { RATE_WITHOUT_DEVICE = 48000 };

static void catch_up(Runtime *runtime)
{
    const ProcessReport *report = runtime->report = process_report(runtime->process);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (report->applied >= runtime->value_sent[id])
            runtime->setup.preset.patch.values[id] = report->values[id];
    if (report->applied >= runtime->map_sent && report->map_revision != runtime->map_revision) {
        runtime->setup.map = report->map;
        runtime->map_revision = report->map_revision;
    }
    if (report->applied >= runtime->learning_sent)
        runtime->learning = report->learning;
    command_queue_collect(runtime->queue, report->applied);
}

void runtime_lock(Runtime *runtime)
{
    pthread_mutex_lock(&runtime->lock);
    catch_up(runtime);
}

void runtime_unlock(Runtime *runtime)
{
    pthread_mutex_unlock(&runtime->lock);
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

uint64_t runtime_send_copy(Runtime *runtime, CommandKind kind, const void *object, size_t size)
{
    void *copy = object ? memcpy(memory_new(1, size), object, size) : NULL;
    uint64_t serial = runtime_send(runtime, (ProcessCommand){kind, .object = copy});
    command_queue_retire(runtime->queue, copy, free);
    return serial;
}

/* A new engine has the sound, and none of the notes whose ends may have been lost with a device. */
static void renew_engine(Runtime *runtime)
{
    const SoundSetup *setup = &runtime->setup;
    Engine *engine = engine_new(runtime->rate, runtime->model->model, (uint64_t)setup->seed);
    setup_apply(setup, engine);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        engine_set(engine, id, setup->preset.patch.values[id]);
    if (runtime->learning >= 0)
        midi_mapper_learn(engine_midi_mapper(engine), (ParamId)runtime->learning,
                          runtime->learning_end - runtime->learning);
    engine_set_follower(engine, runtime->follower);
    runtime->idle_notes = false;
    process_restart(runtime->process, engine, runtime->rate);
    catch_up(runtime);
}

static void poll(void *context)
{
    Runtime *runtime = context;
    runtime_update_recordings(runtime);
    if (pthread_mutex_trylock(&runtime->loading) != 0)
        return;
    runtime_update_programs(runtime);
    runtime_update_follower(runtime);
    pthread_mutex_unlock(&runtime->loading);
}

Runtime *runtime_new(const SoundSetup *setup, const RuntimeOptions *options, Error *error)
{
    RuntimeOptions chosen = options ? *options : (RuntimeOptions){0};
    if (chosen.corpus && !sound_is_readable(chosen.corpus, error))
        return NULL;
    Model *model = model_load(setup->model_path, chosen.input, error);
    if (!model)
        return NULL;

    Runtime *runtime = NEW(Runtime, 1);
    pthread_mutex_init(&runtime->loading, NULL);
    pthread_mutex_init(&runtime->lock, NULL);
    runtime->queue = command_queue_new();
    runtime->process = process_new(runtime->queue);
    runtime->setup = *setup;
    runtime->learning = -1;
    runtime->model = runtime_share_model(runtime, model);
    runtime->rate = RATE_WITHOUT_DEVICE;
    runtime->wants_input = chosen.input;
    snprintf(runtime->corpus, sizeof runtime->corpus, "%s", chosen.corpus ? chosen.corpus : "");
    renew_engine(runtime);
    runtime->worker = worker_start("stage", TENDING_PAUSE, poll, runtime);
    return runtime;
}

void runtime_free(Runtime *runtime)
{
    if (!runtime)
        return;
    worker_stop(runtime->worker);
    runtime_free_recordings(runtime);
    process_free(runtime->process);
    command_queue_free(runtime->queue);
    follower_free(runtime->follower);
    runtime->model->users--;
    runtime_free_unused_models(runtime);
    pthread_mutex_destroy(&runtime->lock);
    pthread_mutex_destroy(&runtime->loading);
    free(runtime);
}

void runtime_attach(Runtime *runtime, const char *device, int rate, double seconds)
{
    runtime_split_recording(runtime, rate);
    pthread_mutex_lock(&runtime->loading);
    Calibration calibration;
    Follower *follower =
        rate != runtime->rate || !runtime->follower
            ? runtime_build_follower(runtime, runtime->model->model, rate, &calibration)
            : NULL;
    runtime_lock(runtime);
    if (follower)
        runtime_send_follower(runtime, follower, &calibration);
    bool fits = rate == runtime->rate && !runtime->idle_notes;
    runtime->rate = rate;
    if (!fits)
        renew_engine(runtime);
    process_set_length(runtime->process, seconds);
    runtime->attached = true;
    text_copy_printable(runtime->device, sizeof runtime->device, device);
    runtime_unlock(runtime);
    pthread_mutex_unlock(&runtime->loading);
}

double runtime_detach(Runtime *runtime)
{
    pthread_mutex_lock(&runtime->loading);
    runtime_update_follower(runtime); /* a fresh calibration would go with the engine */
    pthread_mutex_unlock(&runtime->loading);
    runtime_lock(runtime);
    double played = (double)runtime->report->played / runtime->rate;
    runtime->attached = false;
    *runtime->device = 0;
    for (int pass = 0; pass < 2; pass++) { /* the queue, and then its backlog */
        process_idle(runtime->process);
        catch_up(runtime);
    }
    renew_engine(runtime);
    runtime_unlock(runtime);
    return played;
}

Process *runtime_process(Runtime *runtime)
{
    return runtime->process;
}

bool runtime_is_finished(Runtime *runtime)
{
    runtime_lock(runtime);
    bool finished = runtime->report->finished;
    runtime_unlock(runtime);
    return finished;
}

void runtime_setup(Runtime *runtime, SoundSetup *setup)
{
    runtime_lock(runtime);
    *setup = runtime->setup;
    runtime_unlock(runtime);
}

void runtime_status(Runtime *runtime, RuntimeStatus *status)
{
    runtime_lock(runtime);
    const ProcessReport *report = runtime->report;
    const SoundSetup *setup = &runtime->setup;
    const Recording *recording = runtime->recordings;
    *status = (RuntimeStatus){
        .engine = report->engine,
        .model_revision = runtime->model_revision,
        .map_revision = runtime->map_revision,
        .library_revision = runtime->library_revision,
        .learning = runtime->learning,
        .rate = runtime->rate,
        .block = report->block,
        .load = report->load,
        .xruns = report->xruns,
        .voice_limit = report->voice_limit,
        .input = runtime->follower != NULL,
        .demo = report->demo,
        .recording = recording && !recording->ended_at,
        .takes = runtime->takes,
    };
    memcpy(status->values, setup->preset.patch.values, sizeof status->values);
    memcpy(status->preset, setup->preset.name, NAME_SIZE);
    memcpy(status->model, runtime->model->model->name, NAME_SIZE);
    memcpy(status->device, runtime->device, DEVICE_NAME_SIZE);
    if (setup->has_morph)
        memcpy(status->morph, setup->morph.name, NAME_SIZE);
    if (recording && status->recording)
        status->recorded_seconds = recorder_seconds(recording->recorder);
    runtime_unlock(runtime);
}

void runtime_scope(Runtime *runtime, float *samples, int frames)
{
    _Static_assert((int)RUNTIME_SCOPE_FRAMES <= PROCESS_SCOPE_FRAMES, "the scope is too short");
    process_scope(runtime->process, samples, frames);
}
