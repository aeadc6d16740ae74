/* What the runtime needs of whatever records its output. record/recorder.h writes files. */
#pragma once

#include "base/error.h"

typedef struct Recorder Recorder;

typedef struct {
    const char *path; /* NULL if it was closed with nothing in it */
    int rate;         /* 0 before the first push */
    double seconds;   /* written so far */
    bool done;        /* the file is closed, because it was finished or a write failed */
} RecorderStatus;

typedef struct {
    /* `path` is as for runtime_record_start. */
    Recorder *(*open)(const char *path, Error *error);
    /* Audio callback. */
    void (*push)(Recorder *recorder, int rate, const float *left, const float *right, int frames);
    /* Says that nothing more will be pushed. Any other thread; never waits. */
    void (*finish)(Recorder *recorder);
    /* Any other thread; never waits. */
    RecorderStatus (*status)(const Recorder *recorder);
    /* Finishes, waits for the file to be closed, and frees. */
    void (*close)(Recorder *recorder);
} RecorderBackend;
