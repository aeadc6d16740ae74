#include "runtime/runtime_owner.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/sound_file.h"
#include "base/text.h"
#include "runtime/runtime_input.h"
#include "runtime/runtime_programs.h"
#include "runtime/runtime_recording.h"
#include "runtime/runtime_saved.h"
#include "runtime/runtime_state.h"

#define UPDATE_PAUSE 0.01 /* seconds between the loader thread's rounds */

enum { RATE_WITHOUT_DEVICE = 48000 };

/* Gives a new engine the sound, and makes it the one that plays. */
static void start_engine(Runtime *runtime, Engine *engine)
{
    const SoundSetup *setup = &runtime->setup;
    runtime->program->parts[0].patch = setup->preset.patch;
    setup_apply(setup, runtime->program, engine);
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        engine_set(engine, id, setup->preset.patch.values[id]);
    engine_set_programs(engine, runtime->table ? runtime->table->object : NULL);
    for (int i = 0; runtime->is_aside && runtime->report->is_gm && i < MIDI_CHANNELS; i++) {
        engine_choose_gm_program(engine, i, runtime->report->gm_programs[i]);
        engine_trim_gm_part(engine, i, runtime->gm_trims[i]);
    }
    if (runtime->learning >= 0)
        midi_mapper_learn(engine_midi_mapper(engine), (ParamId)runtime->learning,
                          runtime->learning_end - runtime->learning);
    engine_set_gesture_source(engine, follower_source(runtime->follower));
    runtime->idle_notes = false;
    process_restart(runtime->process, engine, runtime->rate);
    runtime_catch_up(runtime);
}

/* Needs `lock`. With no callback to do it, controllers and program changes are applied here. */
static void apply_while_detached(Runtime *runtime)
{
    runtime->idle_notes |= process_idle(runtime->process);
    runtime_catch_up(runtime);
}

/* The loader thread. */
static void update(void *context)
{
    Runtime *runtime = context;
    runtime_lock(runtime);
    if (!runtime->attached)
        apply_while_detached(runtime);
    runtime_unlock(runtime);
    runtime_update_recordings(runtime);
    runtime_update_programs(runtime);
    runtime_update_saved_sound(runtime);
    runtime_save_new_calibration(runtime);
    runtime_update_follower(runtime);
}

Runtime *runtime_new(const SoundSetup *setup, const RuntimeOptions *options, Error *error)
{
    RuntimeOptions chosen = options ? *options : (RuntimeOptions){0};
    if (chosen.corpus && !sound_is_readable(chosen.corpus, error))
        return NULL;
    Runtime *runtime = NEW(Runtime, 1);
    runtime->wants_input = chosen.input;
    runtime->models.with_encoders = chosen.input;
    runtime->setup = *setup;
    Program *program = program_load(&runtime->setup.preset, &runtime->models, error);
    if (!program) {
        model_list_clear(&runtime->models);
        free(runtime);
        return NULL;
    }
    runtime->program = program_new(MAX_PARTS);
    runtime_keep_program(runtime, program);
    free(program);
    pthread_mutex_init(&runtime->loading, NULL);
    pthread_mutex_init(&runtime->lock, NULL);
    runtime->queue = command_queue_new();
    runtime->process = process_new(runtime->queue, chosen.recorder);
    runtime->recorder = chosen.recorder;
    runtime->learning = -1;
    runtime->rate = RATE_WITHOUT_DEVICE;
    snprintf(runtime->corpus, sizeof runtime->corpus, "%s", chosen.corpus ? chosen.corpus : "");
    start_engine(runtime, engine_new(runtime->rate, runtime->model, (uint64_t)setup->seed));
    runtime_load_programs(runtime);
    runtime->worker = worker_start("loader", UPDATE_PAUSE, update, runtime, error);
    if (runtime->worker)
        return runtime;
    runtime_free(runtime);
    return NULL;
}

void runtime_free(Runtime *runtime)
{
    if (!runtime)
        return;
    worker_stop(runtime->worker);
    runtime_free_recordings(runtime);
    process_free(runtime->process);
    command_queue_free(runtime->queue);
    parcel_free(runtime->follower_parcel);
    parcel_free(runtime->table);
    parcel_free(runtime->song);
    free(runtime->program);
    free(runtime->saved);
    free(runtime->desk);
    model_list_clear(&runtime->models);
    pthread_mutex_destroy(&runtime->lock);
    pthread_mutex_destroy(&runtime->loading);
    free(runtime);
}

typedef struct {
    const char *device;
    int rate;
    double seconds;
} Attachment;

static bool attach(Runtime *runtime, const void *argument, Error *error)
{
    (void)error;
    const Attachment *to = argument;
    bool other_rate = to->rate != runtime->rate;
    runtime_lock(runtime);
    apply_while_detached(runtime);
    bool renews = other_rate || runtime->idle_notes;
    const Model *model = runtime->model;
    runtime_unlock(runtime);
    NewFollower follower = {0};
    if (other_rate || !runtime->follower)
        follower = runtime_build_follower(runtime, model, to->rate);
    Engine *engine = renews ? engine_new(to->rate, model, (uint64_t)runtime->setup.seed) : NULL;

    runtime_lock(runtime);
    runtime_send_follower(runtime, &follower);
    runtime->rate = to->rate;
    if (engine)
        start_engine(runtime, engine);
    process_set_length(runtime->process, to->seconds);
    runtime->attached = true;
    text_copy_printable(runtime->device, sizeof runtime->device, to->device);
    runtime_unlock(runtime);
    return true;
}

bool runtime_attach(Runtime *runtime, const char *device, int rate, double seconds, Error *error)
{
    runtime_split_recording(runtime, rate);
    return runtime_run_job(runtime, attach, &(Attachment){device, rate, seconds}, device, error);
}

/* The ends of notes may have been lost with the device, so the next device gets a new engine. */
double runtime_detach(Runtime *runtime)
{
    runtime_save_new_calibration(runtime); /* which would go with the engine */
    runtime_lock(runtime);
    double played = (double)runtime->report->played / runtime->rate;
    runtime->attached = false;
    *runtime->device = 0;
    for (int pass = 0; pass < 2; pass++) /* the queue, and then its backlog */
        apply_while_detached(runtime);
    process_stop(runtime->process);
    runtime->idle_notes = true;
    runtime_catch_up(runtime);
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
