/* Everything that the audio callback does, whichever library calls it: it obeys the stage's
 * orders, runs the engine, feeds the recorder, and reports back. */
#pragma once

#include "engine/engine.h"
#include "runtime/command_queue.h"

typedef struct Performer Performer;

enum { PERFORMER_SCOPE_FRAMES = 8192 };

Performer *performer_new(Orders *orders);
void performer_free(Performer *performer);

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

void performer_begin(Performer *performer, const Block *block);
void performer_midi(Performer *performer, int frame, int source, MidiMessage message);
void performer_release(Performer *performer, int source);
/* Returns false once the last sample has been played. */
bool performer_end(Performer *performer);

/* ---- While no callback runs. ---- */

/* Takes over an engine in place of the last. */
void performer_restart(Performer *performer, Engine *engine, int rate);
/* Ends the sound after `seconds`, which may be infinite. */
void performer_set_length(Performer *performer, double seconds);
/* Obeys every order, but plays nothing. */
void performer_idle(Performer *performer);

/* ---- Any thread. ---- */

void performer_count_xrun(Performer *performer);
/* Mono, oldest first. */
void performer_scope(Performer *performer, float *samples, int frames);

/* ---- One other thread at a time, for each. ---- */

typedef struct {
    uint64_t obeyed; /* the serial of the last order */
    float values[PARAM_COUNT];
    EngineStatus engine;
    int learning;
    unsigned map_edition, program_edition;
    int program; /* the last that MIDI asked for */
    ControlMap map;

    int64_t played; /* frames since the restart */
    bool finished, demo;
    int block, voice_limit;
    float load;
    unsigned xruns;
} Report;

/* Valid until the next call. */
const Report *performer_report(Performer *performer);
/* The follower's MIDI again, for an output that the callback may not touch. */
bool performer_take_midi(Performer *performer, MidiMessage *message);
