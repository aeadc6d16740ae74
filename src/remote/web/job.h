/* The panel's one job: training an instrument, or importing a file. It takes its material from an
 * upload or from the input, leaves the work to a Helper, and plays the result. One thread uses it.
 */
#pragma once

#include <jansson.h>

#include "runtime/undo.h"

#define JOB_MAX_TRAIN_BYTES (INT64_C(2) << 30)
enum { JOB_MAX_IMPORT_BYTES = 256 << 20, JOB_MAX_RECORDING_SECONDS = 120 };

typedef struct {
    bool imports; /* or else it trains */
    bool replaces;
    int part; /* from 1, that is to play the result; 0 for the whole preset */
    char name[NAME_SIZE];
    char file[256];  /* what the sender calls it, or "" */
    char epochs[16]; /* or "" */
} JobRequest;

typedef struct Job Job;

Job *job_new(Runtime *runtime, Undo *undo);
/* Cancels what is under way. */
void job_free(Job *job);

bool job_is_busy(const Job *job);

/* These start a job, which must not be busy. The first returns its number, and it waits for
 * job_take_upload or job_cancel. The second records until job_finish_recording. */
int job_expect_upload(Job *job, const JobRequest *request);
bool job_record(Job *job, const JobRequest *request, Error *error);

/* Whether that job still waits for its upload. */
bool job_expects(const Job *job, int number);
void job_show_upload(Job *job, double done);
/* Borrows the file. */
bool job_take_upload(Job *job, int file, Error *error);
bool job_finish_recording(Job *job, Error *error);
void job_cancel(Job *job);

/* Call it several times a second while it is busy. At the end it gives a `done` or an `error`
 * message for the panels, and otherwise NULL. */
json_t *job_tick(Job *job);

/* The `job` message, and a number that rises when that changes. */
json_t *job_message(const Job *job);
unsigned job_revision(const Job *job);
