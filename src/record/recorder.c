#include "record/recorder.h"

#include <stdatomic.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/ring.h"
#include "base/worker.h"
#include "record/take.h"

#define WRITE_PAUSE_SECONDS 0.05 /* between writes: the most that a kill can lose */

/* In frames. The queue outlasts an SD card's pause of ten seconds at 48 kHz. */
enum { QUEUE_FRAMES = 1 << 19, PUSH_CHUNK = 256, WRITE_CHUNK = 1 << 14 };

struct Recorder {
    Ring *queue;
    Worker *writer;
    atomic_int rate;
    atomic_llong written;
    atomic_size_t lost; /* one word, since ARMv6 would lock the callback for anything wider */
    atomic_bool finishing, done, empty;
    Take take;
    float chunk[2 * WRITE_CHUNK];
};

static double recorder_seconds(const Recorder *recorder)
{
    return recorder->written ? (double)recorder->written / recorder->rate : 0;
}

static void recorder_finish(Recorder *recorder)
{
    recorder->finishing = true;
}

static bool write_queue(Recorder *recorder, Error *error)
{
    for (size_t count; (count = ring_read(recorder->queue, recorder->chunk, WRITE_CHUNK));) {
        if (!take_write(&recorder->take, recorder->rate, recorder->chunk, count, error))
            return false;
        recorder->written += (long long)count;
    }
    return true;
}

static void write_step(void *context)
{
    Recorder *recorder = context;
    if (recorder->done)
        return;
    Error error;
    bool last = recorder->finishing, fine = write_queue(recorder, &error);
    if (fine && !last)
        return;
    recorder->empty = !take_close(&recorder->take);
    if (!fine)
        log_warning("%s. The take ends at %.1f s, and the sound goes on", error.text,
                    recorder_seconds(recorder));
    else if (recorder->lost)
        log_warning("%s: %.1f s is missing, since the disk was too slow; record on a faster one",
                    recorder->take.path, (double)recorder->lost / recorder->rate);
    else if (!recorder->empty)
        log_note("Recorded %.1f s in %s", recorder_seconds(recorder), recorder->take.path);
    recorder->done = true;
}

static bool allocate(void *result, Error *error)
{
    (void)error;
    Recorder *recorder = NEW(Recorder, 1);
    recorder->queue = ring_new(QUEUE_FRAMES, 2 * sizeof(float));
    *(Recorder **)result = recorder;
    return true;
}

static Recorder *recorder_open(const char *path, Error *error)
{
    Recorder *recorder;
    if (!memory_guard(allocate, &recorder, "the recording", error))
        return NULL;
    if (take_open(&recorder->take, path, error)) {
        recorder->writer =
            worker_start("recorder", WRITE_PAUSE_SECONDS, write_step, recorder, error);
        if (recorder->writer)
            return recorder;
        take_close(&recorder->take);
    }
    ring_free(recorder->queue);
    free(recorder);
    return NULL;
}

static void recorder_close(Recorder *recorder)
{
    recorder_finish(recorder);
    worker_stop(recorder->writer);
    ring_free(recorder->queue);
    free(recorder);
}

static void recorder_push(Recorder *recorder, int rate, const float *left, const float *right,
                          int frames)
{
    recorder->rate = rate;
    for (int done = 0; done < frames; done += PUSH_CHUNK) {
        float pairs[PUSH_CHUNK][2];
        int count = MIN(frames - done, PUSH_CHUNK);
        for (int i = 0; i < count; i++) {
            pairs[i][0] = left[done + i];
            pairs[i][1] = right[done + i];
        }
        if (!ring_write(recorder->queue, pairs, (size_t)count))
            recorder->lost += (size_t)count;
    }
}

static RecorderStatus recorder_status(const Recorder *recorder)
{
    bool done = recorder->done; /* read first: the rest is final once it is set */
    return (RecorderStatus){recorder->empty ? NULL : recorder->take.path, recorder->rate,
                            recorder_seconds(recorder), done};
}

const RecorderBackend file_recorder = {recorder_open, recorder_push, recorder_finish,
                                       recorder_status, recorder_close};
