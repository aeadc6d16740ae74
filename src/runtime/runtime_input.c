/* The stage's follower: built away from the callback, and rebuilt when its settings change. */
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "runtime/runtime_internal.h"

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

Follower *stage_build_follower(Stage *stage, const Model *model, int rate, Calibration *calibration)
{
    if (!stage->wants_input)
        return NULL;
    if (stage->follower && model == stage->model->model)
        *calibration = stage->calibration; /* the disk may not have taken it */
    else
        read_calibration(model, calibration);
    Preset sound;
    stage_sound(stage, &sound);
    Sound corpus = {0};
    bool adapted = *stage->corpus && read_corpus(stage->corpus, rate, &corpus);
    Follower *follower =
        follower_new(&(FollowerSetup){rate, model, sound.patch.values, adapted ? &corpus : NULL,
                                      *calibration, (uint64_t)stage->setup.seed});
    free(corpus.samples);
    return follower;
}

static void dispose(void *follower)
{
    follower_free(follower);
}

void stage_send_follower(Stage *stage, Follower *follower, const Calibration *calibration)
{
    stage_send(stage, (Order){ORDER_FOLLOWER, .object = follower});
    orders_retire(stage->orders, stage->follower, dispose);
    stage->follower = follower;
    stage->calibration = *calibration;
    stage->calibrating = false;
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

void stage_tend_follower(Stage *stage)
{
    if (!stage->follower)
        return;
    stage_lock(stage);
    const float *values = stage->setup.preset.patch.values;
    bool stale = follower_is_stale(stage->follower, values);
    Calibration calibration = stage->report->engine.gesture.calibration;
    bool calibrated = stage->calibrating && is_news(&calibration, &stage->calibration);
    stage->calibrating = values[PARAM_FOLLOW_CALIBRATE] != 0 || (stage->calibrating && !calibrated);
    if (calibrated)
        stage->calibration = calibration;
    stage_unlock(stage);

    if (calibrated)
        save_calibration(stage->model->model, &calibration);
    if (!stale)
        return;
    Follower *follower =
        stage_build_follower(stage, stage->model->model, stage->rate, &calibration);
    stage_lock(stage);
    stage_send_follower(stage, follower, &calibration);
    stage_unlock(stage);
}
