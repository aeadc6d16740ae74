#include "runtime/runtime_input.h"

#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"

#define REBUILD_PAUSE 10.0 /* seconds before a table that found no memory is tried again */

static void read_calibration(const Model *model, Calibration *calibration)
{
    char path[PATH_MAX];
    Error error;
    *calibration = (Calibration){0};
    if (calibration_path(model, path, &error) && access(path, F_OK) == 0 &&
        !calibration_load(path, calibration, &error))
        log_warning("%s", error.text);
}

static bool read_corpus(const char *path, int rate, Sound *corpus)
{
    Error error;
    if (!sound_read(path, FOLLOW_MAX_CORPUS_SECONDS, corpus, &error)) {
        log_warning("%s", error.text);
        return false;
    }
    sound_mix_to_mono(corpus);
    sound_resample(corpus, rate);
    return true;
}

static void dispose(void *follower)
{
    follower_free(follower);
}

NewFollower runtime_build_follower(Runtime *runtime, const Model *model, int rate)
{
    NewFollower built = {.model = model};
    if (!runtime->wants_input)
        return built;
    if (runtime->follower && model == runtime->follower_model)
        built.calibration = runtime->calibration; /* the disk may not have taken it */
    else
        read_calibration(model, &built.calibration);
    Preset sound;
    runtime_sound(runtime, &sound);
    Sound corpus = {0};
    bool adapted = *runtime->corpus && read_corpus(runtime->corpus, rate, &corpus);
    Follower *follower =
        follower_new(&(FollowerSetup){rate, model, sound.patch.values, adapted ? &corpus : NULL,
                                      built.calibration, (uint64_t)runtime->setup.seed});
    free(corpus.samples);
    built.parcel = parcel_new(follower, dispose);
    return built;
}

void runtime_send_follower(Runtime *runtime, const NewFollower *built)
{
    if (!built->parcel)
        return;
    runtime->follower = built->parcel->object;
    runtime->follower_model = built->model;
    runtime->follower_sent =
        runtime_send(runtime, (ProcessCommand){COMMAND_FOLLOWER, .object = runtime->follower});
    command_queue_retire(runtime->queue, runtime->follower_parcel);
    runtime->follower_parcel = built->parcel;
    runtime->calibration = built->calibration;
    runtime->calibrating = false;
}

static bool is_news(const Calibration *heard, const Calibration *known)
{
    bool differs = false, empty = true;
    for (int knob = 0; knob < KNOBS; knob++) {
        differs |= heard->low[knob] != known->low[knob] || heard->high[knob] != known->high[knob];
        empty &= heard->low[knob] == heard->high[knob];
    }
    return differs && !empty;
}

static void save_calibration(const Model *model, const Calibration *calibration)
{
    char path[PATH_MAX];
    Error error;
    if (calibration_path(model, path, &error) && file_make_parents(path, &error) &&
        calibration_save(path, calibration, &error))
        log_note("Saved the calibration in %s", path);
    else
        log_warning("%s", error.text);
}

void runtime_save_new_calibration(Runtime *runtime)
{
    pthread_mutex_lock(&runtime->loading);
    runtime_lock(runtime);
    Calibration calibration = runtime->report->engine.gesture.calibration;
    bool calibrated = runtime->calibrating && is_news(&calibration, &runtime->calibration);
    runtime->calibrating = runtime->setup.preset.patch.values[PARAM_FOLLOW_CALIBRATE] != 0 ||
                           (runtime->calibrating && !calibrated);
    if (calibrated)
        runtime->calibration = calibration;
    runtime_unlock(runtime);
    if (calibrated)
        save_calibration(runtime->follower_model, &calibration);
    pthread_mutex_unlock(&runtime->loading);
}

/* Its settings may have changed, or a program change may have brought another model. */
static bool rebuild_if_stale(Runtime *runtime, const void *argument, Error *error)
{
    (void)argument, (void)error;
    runtime_lock(runtime);
    const Model *model = runtime->model;
    bool stale = runtime->follower &&
                 (model != runtime->follower_model ||
                  follower_is_stale(runtime->follower, runtime->setup.preset.patch.values));
    runtime_unlock(runtime);
    if (stale) {
        NewFollower built = runtime_build_follower(runtime, model, runtime->rate);
        runtime_lock(runtime);
        runtime_send_follower(runtime, &built);
        runtime_unlock(runtime);
    }
    return true;
}

void runtime_update_follower(Runtime *runtime)
{
    Error error;
    if (clock_now() < runtime->rebuild_after ||
        runtime_run_job(runtime, rebuild_if_stale, NULL, "the follower's new table", &error))
        return;
    log_warning("%s. It goes on with the old one", error.text);
    runtime->rebuild_after = clock_now() + REBUILD_PAUSE;
}
