#include "runtime/runtime_input.h"

#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"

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

Follower *runtime_build_follower(Runtime *runtime, const Model *model, int rate,
                                 Calibration *calibration)
{
    if (!runtime->wants_input)
        return NULL;
    if (runtime->follower && model == runtime->model->model)
        *calibration = runtime->calibration; /* the disk may not have taken it */
    else
        read_calibration(model, calibration);
    Preset sound;
    runtime_sound(runtime, &sound);
    Sound corpus = {0};
    bool adapted = *runtime->corpus && read_corpus(runtime->corpus, rate, &corpus);
    Follower *follower =
        follower_new(&(FollowerSetup){rate, model, sound.patch.values, adapted ? &corpus : NULL,
                                      *calibration, (uint64_t)runtime->setup.seed});
    free(corpus.samples);
    return follower;
}

static void dispose(void *follower)
{
    follower_free(follower);
}

void runtime_send_follower(Runtime *runtime, Follower *follower, const Calibration *calibration)
{
    runtime_send(runtime, (ProcessCommand){COMMAND_FOLLOWER, .object = follower});
    command_queue_retire(runtime->queue, runtime->follower, dispose);
    runtime->follower = follower;
    runtime->calibration = *calibration;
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

void runtime_update_follower(Runtime *runtime)
{
    if (!runtime->follower)
        return;
    runtime_lock(runtime);
    const float *values = runtime->setup.preset.patch.values;
    bool stale = follower_is_stale(runtime->follower, values);
    Calibration calibration = runtime->report->engine.gesture.calibration;
    bool calibrated = runtime->calibrating && is_news(&calibration, &runtime->calibration);
    runtime->calibrating =
        values[PARAM_FOLLOW_CALIBRATE] != 0 || (runtime->calibrating && !calibrated);
    if (calibrated)
        runtime->calibration = calibration;
    runtime_unlock(runtime);

    if (calibrated)
        save_calibration(runtime->model->model, &calibration);
    if (!stale)
        return;
    Follower *follower =
        runtime_build_follower(runtime, runtime->model->model, runtime->rate, &calibration);
    runtime_lock(runtime);
    runtime_send_follower(runtime, follower, &calibration);
    runtime_unlock(runtime);
}
