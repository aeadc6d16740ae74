/* What the process's own files share. */
#pragma once

#include "base/ring.h"
#include "base/triple_buffer.h"
#include "runtime/demo.h"
#include "runtime/process.h"
#include "runtime/voice_budget.h"

/* Twice what is read, so that the callback does not write over a reader. */
enum { SCOPE_SIZE = 2 * PROCESS_SCOPE_FRAMES };

struct Process {
    Engine *engine;
    int rate;
    CommandQueue *queue, *midi_queue;
    const RecorderBackend *recorder_backend;
    Recorder *recorder;
    Demo demo;
    VoiceBudget budget;
    int64_t played, last_frame;

    Block block;
    int at;      /* frames of it that are done */
    int strikes; /* notes started in it */
    double began;

    uint64_t applied;
    unsigned map_revision;
    ProgramChoices choices;

    EngineStatus status;
    int64_t clipped_until;
    atomic_uint xruns;
    Ring *midi_out;
    Ring *tap; /* made before it is first turned on, and then kept */
    atomic_bool is_tapped;
    TripleBuffer report_buffer;
    ProcessReport reports[TRIPLE_BUFFER_COPIES];
    atomic_uint scope_end;
    _Atomic float scope[SCOPE_SIZE];
};

#define FADE_OUT_SECONDS 0.05

/* Takes commands from each queue until they have cost about `budget` parameter changes. Returns
 * whether there were any. */
bool process_apply_commands(Process *process, int budget);
/* Gives the engine a message now. */
void process_play(Process *process, int source, MidiMessage message);
void process_take_notices(Process *process);
void process_send_midi(Process *process, MidiMessage message);
