/* What the performer's own files share. */
#pragma once

#include "base/ring.h"
#include "base/triple_buffer.h"
#include "record/recorder.h"
#include "runtime/demo.h"
#include "runtime/process.h"
#include "runtime/voice_budget.h"

/* Twice what is read, so that the callback does not write over a reader. */
enum { SCOPE_SIZE = 2 * PERFORMER_SCOPE_FRAMES };

struct Performer {
    Engine *engine;
    int rate;
    Orders *orders;
    Recorder *recorder;
    Demo demo;
    Governor governor;
    int64_t played, last_frame;

    Block block;
    int at;      /* frames of it that are done */
    int strikes; /* notes started in it */
    double began;

    uint64_t obeyed;
    unsigned map_edition, program_edition;
    int program;
    float before_program[PARAM_COUNT];
    Patch program_patch;

    EngineStatus status;
    int64_t clipped_until;
    atomic_uint xruns;
    Ring *midi_out;
    Latest latest;
    Report reports[LATEST_COPIES];
    atomic_uint scope_end;
    _Atomic float scope[SCOPE_SIZE];
};

#define FADE_OUT_SECONDS 0.05

/* Takes orders until they have cost about `budget` parameter changes. */
void performer_obey(Performer *performer, int budget);
/* Gives the engine a message now. */
void performer_play(Performer *performer, int source, MidiMessage message);
void performer_take_notices(Performer *performer);
void performer_send_midi(Performer *performer, MidiMessage message);
