/* The stage's recordings. One that has ended stays until its file is closed. */
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "runtime/runtime_internal.h"

static Recording *running(const Stage *stage)
{
    return stage->recordings && !stage->recordings->ended_at ? stage->recordings : NULL;
}

static void end_running(Stage *stage)
{
    Recording *recording = running(stage);
    if (recording)
        recording->ended_at = stage_send(stage, (Order){ORDER_RECORDER, .object = NULL});
}

bool stage_record_start(Stage *stage, const char *path, Error *error)
{
    Recorder *recorder = recorder_new(path, error);
    if (!recorder)
        return false;
    log_note("Recording to %s", recorder_path(recorder));
    Recording *recording = NEW(Recording, 1);
    recording->recorder = recorder;
    snprintf(recording->wish, sizeof recording->wish, "%s", path ? path : "");

    stage_lock(stage);
    end_running(stage);
    recording->next = stage->recordings;
    stage->recordings = recording;
    stage_send(stage, (Order){ORDER_RECORDER, .object = recorder});
    stage_unlock(stage);
    return true;
}

void stage_record_stop(Stage *stage)
{
    stage_lock(stage);
    end_running(stage);
    stage_unlock(stage);
}

void stage_last_take(Stage *stage, char path[PATH_MAX])
{
    stage_lock(stage);
    memcpy(path, stage->last_take, PATH_MAX);
    stage_unlock(stage);
}

void stage_split_recording(Stage *stage, int rate)
{
    char wish[PATH_MAX];
    stage_lock(stage);
    const Recording *recording = running(stage);
    int had = recording ? recorder_rate(recording->recorder) : 0;
    bool splits = had && had != rate;
    if (splits) {
        memcpy(wish, recording->wish, sizeof wish);
        end_running(stage);
    }
    stage_unlock(stage);
    Error error;
    if (splits && !stage_record_start(stage, *wish ? wish : NULL, &error))
        log_warning("%s", error.text);
}

/* Unlinks and returns one whose file is closed, if there is one. */
static Recording *collect(Stage *stage)
{
    for (Recording **link = &stage->recordings, *recording; (recording = *link);
         link = &recording->next) {
        if (!recording->ended_at || recording->ended_at > stage->report->obeyed)
            continue;
        recorder_finish(recording->recorder);
        if (!recorder_is_done(recording->recorder))
            continue;
        const char *path = recorder_path(recording->recorder);
        if (path) {
            snprintf(stage->last_take, sizeof stage->last_take, "%s", path);
            stage->takes++;
        }
        *link = recording->next;
        return recording;
    }
    return NULL;
}

static void recording_free(Recording *recording)
{
    if (recording)
        recorder_free(recording->recorder);
    free(recording);
}

void stage_tend_recordings(Stage *stage)
{
    stage_lock(stage);
    const Recording *current = running(stage);
    if (current && recorder_is_done(current->recorder))
        end_running(stage);
    Recording *finished = collect(stage);
    stage_unlock(stage);
    recording_free(finished);
}

void stage_free_recordings(Stage *stage)
{
    for (Recording *recording; (recording = stage->recordings); recording_free(recording))
        stage->recordings = recording->next;
}
