/* The PipeWire back end's microphone: a stream of its own, whose samples wait in a queue for the
 * output's callback. The two share a clock, so the queue neither grows nor drains. */
#pragma once

#include <spa/utils/ringbuffer.h>

#include "drivers/audio/pipewire_stream.h"

enum { INPUT_QUEUE_FRAMES = 8 * AUDIO_MAX_BLOCK };

/* Starts zeroed. */
typedef struct {
    Stream stream;
    uint32_t source;     /* the id of the device that the stream was opened for */
    double opened_at;    /* seconds */
    bool was_linked;     /* since then */
    atomic_int channels; /* that the stream carries; 0 until that is agreed */
    atomic_int chosen;   /* from 1, or 0 to mix */
    atomic_bool clipped;
    struct spa_ringbuffer queue;
    float queued[INPUT_QUEUE_FRAMES];
} PipeWireInput;

/* With the graph's lock; call it often. It opens and closes the stream as sources come and go, and
 * returns whether the device's settings have found an input. */
bool pipewire_input_update(PipeWireInput *input, Graph *graph, const AudioDevice *device);

/* Audio callback: takes the next `frames` of the `cycle` frames that this cycle still needs, with
 * silence for any that are missing. Returns whether the input has clipped. */
bool pipewire_input_take(PipeWireInput *input, float *samples, int frames, int cycle);
