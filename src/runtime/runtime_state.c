#include "runtime/runtime_state.h"

#include "base/memory.h"

void runtime_catch_up(Runtime *runtime)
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
    command_queue_flush(runtime->queue);
}

void runtime_lock(Runtime *runtime)
{
    pthread_mutex_lock(&runtime->lock);
    runtime_catch_up(runtime);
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

uint64_t runtime_send_copy(Runtime *runtime, CommandKind kind, Parcel *copy)
{
    uint64_t serial =
        runtime_send(runtime, (ProcessCommand){kind, .object = copy ? copy->object : NULL});
    command_queue_retire(runtime->queue, copy);
    return serial;
}

void runtime_send_value(Runtime *runtime, ParamId id, float value)
{
    value = runtime->setup.preset.patch.values[id] = param_constrain(id, value);
    runtime->calibrating |= id == PARAM_FOLLOW_CALIBRATE;
    runtime->value_sent[id] =
        runtime_send(runtime, (ProcessCommand){COMMAND_SET, (int)id, .value = value});
}

typedef struct {
    Runtime *runtime;
    RuntimeJob *job;
    const void *argument;
} JobCall;

static bool call_job(void *context, Error *error)
{
    const JobCall *call = context;
    return call->job(call->runtime, call->argument, error);
}

bool runtime_run_job(Runtime *runtime, RuntimeJob *job, const void *argument, const char *subject,
                     Error *error)
{
    pthread_mutex_lock(&runtime->loading);
    bool done = memory_guard(call_job, &(JobCall){runtime, job, argument}, subject, error);
    pthread_mutex_unlock(&runtime->loading);
    return done;
}
