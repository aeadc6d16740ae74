#include "remote/web/job.h"

#include <endian.h>
#include <string.h>
#include <unistd.h>

#include "base/child.h"
#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/scratch.h"
#include "remote/web/helper.h"
#include "remote/web/messages.h"
#include "runtime/runtime_library.h"
#include "runtime/runtime_parts.h"

enum { MOST_LINES = 40, MOST_INSTRUMENTS = 32 }; /* that are kept for the panels */

typedef enum { IDLE, DONE, FAILED, CANCELLED, RECEIVING, RECORDING, WORKING, CANCELLING } State;
static const char *const state_names[] = {"idle",      "done",      "failed",  "cancelled",
                                          "receiving", "recording", "working", "cancelling"};

struct Job {
    Runtime *runtime;
    Undo *undo;
    unsigned revision;
    int number;
    State state;
    JobRequest request;
    Helper *helper;

    Draft recording; /* only its descriptor and path are used */
    int rate;
    int64_t recorded; /* frames */

    char stage[32];
    double done, seconds_left;
    json_t *instruments, *lines;
    Error outcome;
};

Job *job_new(Runtime *runtime, Undo *undo)
{
    Job *job = NEW(Job, 1);
    *job = (Job){runtime, undo, .revision = 1,
                 .recording = {.descriptor = -1, .path = "the recording"}};
    return job;
}

static void set_state(Job *job, State state)
{
    if (job->state == RECORDING) {
        runtime_tap_stop(job->runtime);
        draft_discard(&job->recording);
    }
    job->state = state;
    job->done = job->seconds_left = 0;
    *job->stage = 0;
    job->revision++;
}

void job_free(Job *job)
{
    if (!job)
        return;
    set_state(job, IDLE);
    helper_free(job->helper);
    json_decref(job->instruments);
    json_decref(job->lines);
    free(job);
}

bool job_is_busy(const Job *job)
{
    return job->state >= RECEIVING;
}

static void begin(Job *job, const JobRequest *request, State state)
{
    json_decref(job->instruments);
    json_decref(job->lines);
    job->instruments = json_array();
    job->lines = json_array();
    job->request = *request;
    job->number++;
    job->recorded = 0;
    *job->outcome.text = 0;
    set_state(job, state);
}

static bool end_in_failure(Job *job, const Error *error)
{
    job->outcome = *error;
    set_state(job, FAILED);
    log_warning("%s", error->text);
    return false;
}

int job_expect_upload(Job *job, const JobRequest *request)
{
    begin(job, request, RECEIVING);
    return job->number;
}

bool job_expects(const Job *job, int number)
{
    return job->state == RECEIVING && job->number == number;
}

void job_show_upload(Job *job, double done)
{
    job->done = done;
    job->revision++;
}

bool job_take_upload(Job *job, int file, Error *error)
{
    const JobRequest *request = &job->request;
    const char *const words[] = {request->imports ? "import" : "train",
                                 request->name,
                                 request->file,
                                 request->replaces ? "replace" : "keep",
                                 request->imports ? NULL : request->epochs,
                                 NULL};
    job->helper = helper_start(words, file, CHILD_NO_STREAM, error);
    if (!job->helper)
        return end_in_failure(job, error);
    set_state(job, WORKING);
    return true;
}

/* The recording is an Au file of unstated length: its header and its floats are big-endian. */
static bool write_words(Job *job, void *words, size_t count, Error *error)
{
    for (char *at = words; at < (char *)words + count * sizeof(uint32_t); at += sizeof(uint32_t)) {
        uint32_t word;
        memcpy(&word, at, sizeof word);
        word = htobe32(word);
        memcpy(at, &word, sizeof word);
    }
    return draft_write(&job->recording, words, count * sizeof(uint32_t), error);
}

bool job_record(Job *job, const JobRequest *request, Error *error)
{
    enum { AU_MAGIC = 0x2e736e64, AU_HEADER_SIZE = 24, AU_FLOAT = 6 };
    RuntimeStatus status;
    runtime_status(job->runtime, &status);
    if (!status.input || !*status.device)
        return fail(error, "no microphone is open; choose one in Setup, or start with --input");
    uint32_t header[] = {AU_MAGIC, AU_HEADER_SIZE, UINT32_MAX, AU_FLOAT, (uint32_t)status.rate, 1};
    if ((job->recording.descriptor = scratch_file(error)) < 0 ||
        !write_words(job, header, COUNT(header), error) ||
        !runtime_tap_start(job->runtime, error)) {
        draft_discard(&job->recording);
        return false;
    }
    begin(job, request, RECORDING);
    snprintf(job->request.file, sizeof job->request.file, "Microphone");
    job->rate = status.rate;
    return true;
}

static bool keep_input(Job *job, Error *error)
{
    float samples[4096];
    RuntimeStatus status;
    runtime_status(job->runtime, &status);
    if (!status.input || status.rate != job->rate || !*status.device)
        return fail(error, "the sound device changed during the recording; record it again");
    for (size_t count; (count = runtime_tap_read(job->runtime, samples, COUNT(samples)));) {
        if (!write_words(job, samples, count, error))
            return false;
        job->recorded += (int64_t)count;
        job->revision++;
    }
    return true;
}

bool job_finish_recording(Job *job, Error *error)
{
    if (job->state != RECORDING)
        return fail(error, "nothing is being recorded; start with POST /train?source=input");
    return keep_input(job, error) ? job_take_upload(job, job->recording.descriptor, error)
                                  : end_in_failure(job, error);
}

void job_cancel(Job *job)
{
    if (job->helper)
        helper_cancel(job->helper);
    if (job_is_busy(job))
        set_state(job, job->helper ? CANCELLING : CANCELLED);
}

static void take_event(Job *job, json_t *event)
{
    const char *kind = "", *stage = "";
    json_unpack(event, "{ss}", "event", &kind);
    if (strcmp(kind, "progress") == 0) {
        json_unpack(event, "{ss sF sF}", "stage", &stage, "done", &job->done, "seconds_left",
                    &job->seconds_left);
        snprintf(job->stage, sizeof job->stage, "%s", stage);
    } else if (strcmp(kind, "instrument") == 0) {
        if (json_array_size(job->instruments) < MOST_INSTRUMENTS)
            json_array_append_new(job->instruments,
                                  json_pack("{sO sO}", "name", json_object_get(event, "name"),
                                            "notes", json_object_get(event, "notes")));
    } else if (json_array_size(job->lines) < MOST_LINES) {
        json_array_append_new(job->lines,
                              json_pack("{sO sb}", "text", json_object_get(event, "text"),
                                        "warning", strcmp(kind, "warning") == 0));
    }
    job->revision++;
}

/* The parts may have changed during the job, and General MIDI's take no preset. */
static bool has_part(Runtime *runtime, int number)
{
    RuntimeStatus status;
    PartStatus parts[MAX_PARTS];
    runtime_status(runtime, &status);
    return !status.general_midi && runtime_parts(runtime, parts) >= MAX(number, 2);
}

/* A --model option outlasts a change of preset, so the new model takes its place. */
static bool play_result(Job *job, const json_t *result, Error *error)
{
    const char *preset = json_string_value(json_object_get(result, "preset"));
    const char *model = json_string_value(json_object_get(result, "model"));
    if (!preset || !model)
        return fail_memory(error, "the result");
    snprintf(job->request.name, NAME_SIZE, "%s", preset);
    runtime_tidy_models(job->runtime);
    undo_mark(job->undo);
    int part = job->request.part =
        has_part(job->runtime, job->request.part) ? job->request.part : 0;
    bool played = part ? runtime_set_part_sound(job->runtime, part - 1, preset, error)
                       : runtime_load_preset(job->runtime, preset, error);
    RuntimeStatus status;
    runtime_status(job->runtime, &status);
    if (played && part <= 1 && *model && strcmp(status.model, model) != 0)
        played = runtime_load_model(job->runtime, model, error);
    undo_mark(job->undo);
    return played;
}

static void conclude(Job *job)
{
    Error error;
    const json_t *result = helper_result(job->helper, &error);
    if (result && play_result(job, result, &error)) {
        const char *remark = json_string_value(json_object_get(result, "remark"));
        Error *outcome = &job->outcome;
        error_set(outcome, false, "%s is ready to play", job->request.name);
        if (job->request.part)
            error_set(outcome, false, "%s in part %d", outcome->text, job->request.part);
        if (remark && *remark)
            error_set(outcome, false, "%s. %s", outcome->text, remark);
        error_set(outcome, false, "%s.", outcome->text);
        log_note("%s", job->outcome.text);
        set_state(job, DONE);
    } else if (!result && job->state == CANCELLING) {
        set_state(job, CANCELLED);
    } else {
        end_in_failure(job, &error);
    }
    helper_free(job->helper);
    job->helper = NULL;
}

json_t *job_tick(Job *job)
{
    if (!job_is_busy(job))
        return NULL;
    Error error;
    if (job->state == RECORDING && job->recorded >= (int64_t)JOB_MAX_RECORDING_SECONDS * job->rate)
        job_finish_recording(job, &error);
    else if (job->state == RECORDING && !keep_input(job, &error))
        end_in_failure(job, &error);
    for (json_t *event; job->helper && (event = helper_next_event(job->helper)); json_decref(event))
        take_event(job, event);
    if (job->helper && helper_has_ended(job->helper))
        conclude(job);
    return job->state == DONE || job->state == FAILED
               ? message_remark(job->state == DONE ? "done" : "error", job->outcome.text)
               : NULL;
}

static json_t *list(json_t *array)
{
    return array ? json_incref(array) : json_array();
}

json_t *job_message(const Job *job)
{
    return json_pack(
        "{ss si ss ss so ss sf si sf so so so s{sI si si}}", "type", "job", "number", job->number,
        "state", state_names[job->state], "kind", job->request.imports ? "import" : "train", "name",
        message_text(job->request.name), "stage", job->stage, "done", round(100 * job->done) / 100,
        "seconds_left", (int)job->seconds_left, "recorded",
        job->rate ? floor(10.0 * (double)job->recorded / job->rate) / 10 : 0, "instruments",
        list(job->instruments), "lines", list(job->lines), "text", message_text(job->outcome.text),
        "limits", "train", (json_int_t)JOB_MAX_TRAIN_BYTES, "import", JOB_MAX_IMPORT_BYTES,
        "recording", JOB_MAX_RECORDING_SECONDS);
}

unsigned job_revision(const Job *job)
{
    return job->revision;
}
