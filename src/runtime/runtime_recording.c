#include "runtime/runtime_recording.h"

#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"

static Recording *running(const Runtime *runtime)
{
    return runtime->recordings && !runtime->recordings->ended_at ? runtime->recordings : NULL;
}

static void end_running(Runtime *runtime)
{
    Recording *recording = running(runtime);
    if (recording)
        recording->ended_at =
            runtime_send(runtime, (ProcessCommand){COMMAND_RECORDER, .object = NULL});
}

bool runtime_record_start(Runtime *runtime, const char *path, Error *error)
{
    if (!runtime->recorder)
        return fail(error, "this program cannot record; use octone play");
    Recording *recording = TRY_NEW(Recording, 1);
    if (!recording)
        return fail_memory(error, "the recording");
    Recorder *recorder = runtime->recorder->open(path, error);
    if (!recorder) {
        free(recording);
        return false;
    }
    log_note("Recording to %s", runtime->recorder->status(recorder).path);
    recording->recorder = recorder;
    snprintf(recording->wish, sizeof recording->wish, "%s", path ? path : "");

    runtime_lock(runtime);
    end_running(runtime);
    recording->next = runtime->recordings;
    runtime->recordings = recording;
    runtime_send(runtime, (ProcessCommand){COMMAND_RECORDER, .object = recorder});
    runtime_unlock(runtime);
    return true;
}

void runtime_record_stop(Runtime *runtime)
{
    runtime_lock(runtime);
    end_running(runtime);
    runtime_unlock(runtime);
}

void runtime_last_take(Runtime *runtime, char path[PATH_MAX])
{
    runtime_lock(runtime);
    memcpy(path, runtime->last_take, PATH_MAX);
    runtime_unlock(runtime);
}

void runtime_split_recording(Runtime *runtime, int rate)
{
    char wish[PATH_MAX];
    runtime_lock(runtime);
    const Recording *recording = running(runtime);
    int had = recording ? runtime->recorder->status(recording->recorder).rate : 0;
    bool splits = had && had != rate;
    if (splits) {
        memcpy(wish, recording->wish, sizeof wish);
        end_running(runtime);
    }
    runtime_unlock(runtime);
    Error error;
    if (splits && !runtime_record_start(runtime, *wish ? wish : NULL, &error))
        log_warning("%s", error.text);
}

/* Unlinks and returns one whose file is closed, if there is one. */
static Recording *collect(Runtime *runtime)
{
    for (Recording **link = &runtime->recordings, *recording; (recording = *link);
         link = &recording->next) {
        if (!recording->ended_at || recording->ended_at > runtime->report->applied)
            continue;
        runtime->recorder->finish(recording->recorder);
        if (!runtime->recorder->status(recording->recorder).done)
            continue;
        const char *path = runtime->recorder->status(recording->recorder).path;
        if (path) {
            snprintf(runtime->last_take, sizeof runtime->last_take, "%s", path);
            runtime->takes++;
        }
        *link = recording->next;
        return recording;
    }
    return NULL;
}

static void recording_free(Runtime *runtime, Recording *recording)
{
    if (recording)
        runtime->recorder->close(recording->recorder);
    free(recording);
}

void runtime_update_recordings(Runtime *runtime)
{
    runtime_lock(runtime);
    const Recording *current = running(runtime);
    if (current && runtime->recorder->status(current->recorder).done)
        end_running(runtime);
    Recording *finished = collect(runtime);
    runtime_unlock(runtime);
    recording_free(runtime, finished);
}

void runtime_free_recordings(Runtime *runtime)
{
    for (Recording *recording; (recording = runtime->recordings);
         recording_free(runtime, recording))
        runtime->recordings = recording->next;
}
