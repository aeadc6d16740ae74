/* The stage's life, and its link to the audio callback. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/sound_file.h"
#include "base/text.h"
#include "runtime/runtime_internal.h"

#define TENDING_PAUSE 0.01

enum { RATE_WITHOUT_DEVICE = 48000 };

static void catch_up(Stage *stage)
{
    const Report *report = stage->report = performer_report(stage->performer);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (report->obeyed >= stage->value_sent[id])
            stage->setup.preset.patch.values[id] = report->values[id];
    if (report->obeyed >= stage->map_sent && report->map_edition != stage->map_edition) {
        stage->setup.map = report->map;
        stage->map_edition = report->map_edition;
    }
    if (report->obeyed >= stage->learning_sent)
        stage->learning = report->learning;
    orders_settle(stage->orders, report->obeyed);
}

void stage_lock(Stage *stage)
{
    pthread_mutex_lock(&stage->lock);
    catch_up(stage);
}

void stage_unlock(Stage *stage)
{
    pthread_mutex_unlock(&stage->lock);
}

uint64_t stage_send(Stage *stage, Order order)
{
    uint64_t serial = orders_send(stage->orders, order);
    if (!stage->attached) {
        stage->idle_notes |= order.kind == ORDER_MIDI || order.kind == ORDER_SET;
        performer_idle(stage->performer);
    }
    return serial;
}

uint64_t stage_send_copy(Stage *stage, OrderKind kind, const void *object, size_t size)
{
    void *copy = object ? memcpy(memory_new(1, size), object, size) : NULL;
    uint64_t serial = stage_send(stage, (Order){kind, .object = copy});
    orders_retire(stage->orders, copy, free);
    return serial;
}

/* A new engine has the sound, and none of the notes whose ends may have been lost with a device. */
static void renew_engine(Stage *stage)
{
    const SoundSetup *setup = &stage->setup;
    Engine *engine = engine_new(stage->rate, stage->model->model, (uint64_t)setup->seed);
    setup_apply(setup, engine);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        engine_set(engine, id, setup->preset.patch.values[id]);
    if (stage->learning >= 0)
        controls_learn(engine_controls(engine), (ParamId)stage->learning,
                       stage->learning_end - stage->learning);
    engine_set_follower(engine, stage->follower);
    stage->idle_notes = false;
    performer_restart(stage->performer, engine, stage->rate);
    catch_up(stage);
}

static void tend(void *context)
{
    Stage *stage = context;
    stage_tend_recordings(stage);
    if (pthread_mutex_trylock(&stage->loading) != 0)
        return;
    stage_tend_programs(stage);
    stage_tend_follower(stage);
    pthread_mutex_unlock(&stage->loading);
}

Stage *stage_new(const SoundSetup *setup, const StageOptions *options, Error *error)
{
    StageOptions chosen = options ? *options : (StageOptions){0};
    if (chosen.corpus && !sound_is_readable(chosen.corpus, error))
        return NULL;
    Model *model = model_load(setup->model_path, chosen.input, error);
    if (!model)
        return NULL;

    Stage *stage = NEW(Stage, 1);
    pthread_mutex_init(&stage->loading, NULL);
    pthread_mutex_init(&stage->lock, NULL);
    stage->orders = orders_new();
    stage->performer = performer_new(stage->orders);
    stage->setup = *setup;
    stage->learning = -1;
    stage->model = stage_share_model(stage, model);
    stage->rate = RATE_WITHOUT_DEVICE;
    stage->wants_input = chosen.input;
    snprintf(stage->corpus, sizeof stage->corpus, "%s", chosen.corpus ? chosen.corpus : "");
    renew_engine(stage);
    stage->worker = worker_start("stage", TENDING_PAUSE, tend, stage);
    return stage;
}

void stage_free(Stage *stage)
{
    if (!stage)
        return;
    worker_stop(stage->worker);
    stage_free_recordings(stage);
    performer_free(stage->performer);
    orders_free(stage->orders);
    follower_free(stage->follower);
    stage->model->users--;
    stage_free_unused_models(stage);
    pthread_mutex_destroy(&stage->lock);
    pthread_mutex_destroy(&stage->loading);
    free(stage);
}

void stage_attach(Stage *stage, const char *device, int rate, double seconds)
{
    stage_split_recording(stage, rate);
    pthread_mutex_lock(&stage->loading);
    Calibration calibration;
    Follower *follower = rate != stage->rate || !stage->follower
                             ? stage_build_follower(stage, stage->model->model, rate, &calibration)
                             : NULL;
    stage_lock(stage);
    if (follower)
        stage_send_follower(stage, follower, &calibration);
    bool fits = rate == stage->rate && !stage->idle_notes;
    stage->rate = rate;
    if (!fits)
        renew_engine(stage);
    performer_set_length(stage->performer, seconds);
    stage->attached = true;
    text_copy_printable(stage->device, sizeof stage->device, device);
    stage_unlock(stage);
    pthread_mutex_unlock(&stage->loading);
}

double stage_detach(Stage *stage)
{
    pthread_mutex_lock(&stage->loading);
    stage_tend_follower(stage); /* a fresh calibration would go with the engine */
    pthread_mutex_unlock(&stage->loading);
    stage_lock(stage);
    double played = (double)stage->report->played / stage->rate;
    stage->attached = false;
    *stage->device = 0;
    for (int pass = 0; pass < 2; pass++) { /* the queue, and then its backlog */
        performer_idle(stage->performer);
        catch_up(stage);
    }
    renew_engine(stage);
    stage_unlock(stage);
    return played;
}

Performer *stage_performer(Stage *stage)
{
    return stage->performer;
}

bool stage_is_finished(Stage *stage)
{
    stage_lock(stage);
    bool finished = stage->report->finished;
    stage_unlock(stage);
    return finished;
}

void stage_setup(Stage *stage, SoundSetup *setup)
{
    stage_lock(stage);
    *setup = stage->setup;
    stage_unlock(stage);
}

void stage_status(Stage *stage, StageStatus *status)
{
    stage_lock(stage);
    const Report *report = stage->report;
    const SoundSetup *setup = &stage->setup;
    const Recording *recording = stage->recordings;
    *status = (StageStatus){
        .engine = report->engine,
        .model_edition = stage->model_edition,
        .map_edition = stage->map_edition,
        .library_edition = stage->library_edition,
        .learning = stage->learning,
        .rate = stage->rate,
        .block = report->block,
        .load = report->load,
        .xruns = report->xruns,
        .voice_limit = report->voice_limit,
        .input = stage->follower != NULL,
        .demo = report->demo,
        .recording = recording && !recording->ended_at,
        .takes = stage->takes,
    };
    memcpy(status->values, setup->preset.patch.values, sizeof status->values);
    memcpy(status->preset, setup->preset.name, NAME_SIZE);
    memcpy(status->model, stage->model->model->name, NAME_SIZE);
    memcpy(status->device, stage->device, DEVICE_NAME_SIZE);
    if (setup->has_morph)
        memcpy(status->morph, setup->morph.name, NAME_SIZE);
    if (recording && status->recording)
        status->recorded_seconds = recorder_seconds(recording->recorder);
    stage_unlock(stage);
}

void stage_scope(Stage *stage, float *samples, int frames)
{
    _Static_assert((int)STAGE_SCOPE_FRAMES <= PERFORMER_SCOPE_FRAMES, "the scope is too short");
    performer_scope(stage->performer, samples, frames);
}
