#include "runtime/runtime_owner.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/sound_file.h"
#include "base/text.h"
#include "runtime/runtime_input.h"
#include "runtime/runtime_recording.h"
#include "runtime/runtime_sounds.h"
#include "runtime/runtime_state.h"

#define UPDATE_PAUSE 0.01 /* seconds between the loader thread's rounds */

enum { RATE_WITHOUT_DEVICE = 48000 };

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
    engine_set_gesture_source(engine, follower_source(runtime->follower));
    runtime->idle_notes = false;
    process_restart(runtime->process, engine, runtime->rate);
    runtime_catch_up(runtime);
}

static void update(void *context)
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
    runtime->process = process_new(runtime->queue, chosen.recorder);
    runtime->recorder = chosen.recorder;
    runtime->setup = *setup;
    runtime->learning = -1;
    runtime->model = runtime_share_model(runtime, model);
    runtime->rate = RATE_WITHOUT_DEVICE;
    runtime->wants_input = chosen.input;
    snprintf(runtime->corpus, sizeof runtime->corpus, "%s", chosen.corpus ? chosen.corpus : "");
    renew_engine(runtime);
    runtime->worker = worker_start("loader", UPDATE_PAUSE, update, runtime);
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
        runtime_catch_up(runtime);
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

void runtime_fade_out(Runtime *runtime)
{
    runtime_lock(runtime);
    runtime_send(runtime, (ProcessCommand){.kind = COMMAND_FADE_OUT});
    runtime_unlock(runtime);
}

void runtime_play_demo(Runtime *runtime, Song *song)
{
    runtime_lock(runtime);
    runtime_send(runtime, (ProcessCommand){COMMAND_DEMO, .object = song});
    runtime_unlock(runtime);
}
