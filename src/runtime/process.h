/* Everything that the audio callback does, whichever driver calls it: it applies the runtime's
 * commands, runs the engine, feeds the recorder, and reports back. */
#pragma once

#include "engine/engine.h"
#include "runtime/command_queue.h"
#include "runtime/recorder_backend.h"

typedef struct Process Process;

enum { PROCESS_SCOPE_FRAMES = 8192 };

Process *process_new(CommandQueue *queue, const RecorderBackend *recorder_backend);
void process_free(Process *process);

/* ---- The audio callback: begin, any timed events in order, and end. ---- */

typedef struct {
    int frames;
    float *left, *right;
    const float *input; /* or NULL */
    bool input_clipped; /* before its channels were mixed */
    /* Takes the follower's MIDI; may be NULL. */
    void (*send)(void *port, int frame, MidiMessage message);
    void *port;
} Block;

void process_begin(Process *process, const Block *block);
void process_midi(Process *process, int frame, int source, MidiMessage message);
void process_release(Process *process, int source);
/* Returns false once the last sample has been played. */
bool process_end(Process *process);

/* ---- While no callback runs. ---- */

/* Clears the meters and the clock, once the device has gone. */
void process_stop(Process *process);
/* The same, and takes over an engine in place of the last. */
void process_restart(Process *process, Engine *engine, int rate);
/* Ends the sound after `seconds`, which may be infinite. */
void process_set_length(Process *process, double seconds);
/* Applies every command, but plays nothing. Returns whether there were any. */
bool process_idle(Process *process);

/* ---- Any thread. ---- */

void process_count_xrun(Process *process);
/* Mono, oldest first. */
void process_scope(Process *process, float *samples, int frames);

/* ---- One other thread at a time, for each. ---- */

/* The queue of a MIDI driver that has a real-time thread of its own, and so must not share a lock
 * with the other senders. It takes COMMAND_MIDI and COMMAND_RELEASE. */
CommandQueue *process_midi_queue(Process *process);

typedef struct {
    uint64_t applied; /* the serial of the last command */
    float values[PARAM_COUNT];
    EngineStatus engine;
    int learning;
    unsigned map_revision, program_revision;
    int program; /* the last that MIDI asked for */
    MidiMap map;

    int64_t played; /* frames since the restart */
    bool finished, demo;
    int block, voice_limit;
    float load;
    unsigned xruns;
} ProcessReport;

/* Valid until the next call. */
const ProcessReport *process_report(Process *process);
/* The follower's MIDI again, for an output that the callback may not touch. */
bool process_take_midi(Process *process, MidiMessage *message);
