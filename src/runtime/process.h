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
    const float *input;      /* or NULL */
    bool input_clipped;      /* before its channels were mixed */
    const MusicalTime *time; /* of the sound server's transport at the first frame, or NULL */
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
    const Program *program;
    uint64_t serial; /* its place in the count of changes; 0 for none */
} ProgramChoice;

/* The MIDI program changes whose sounds the engine still plays. Their programs lie in a table that
 * is valid until a report says that the command to replace it has been applied. */
typedef struct {
    uint64_t count;                        /* of changes so far */
    ProgramChoice whole, parts[MAX_PARTS]; /* those for one part came after the one for all */
    bool model_is_newer;                   /* a COMMAND_MODEL has come since the first part's */
} ProgramChoices;

typedef struct {
    float values[PARAM_FIRST_ROUTE];
    Routes routes;
} PartValues;

typedef struct {
    uint64_t applied; /* the serial of the last command */
    int part_count;
    PartValues parts[MAX_PARTS];
    const Model *first_model; /* of the first part */
    bool is_aside, is_gm;     /* see engine_set_aside; the parts are then not the player's */
    uint8_t gm_programs[MIDI_CHANNELS];
    ProgramChoices choices;
    int model_count;
    const Model *models[ENGINE_MAX_SOUNDS]; /* see engine_models */
    EngineStatus engine;
    int learning;
    unsigned map_revision;
    MidiMap map;

    int64_t played;            /* frames since the restart */
    bool finished, demo, song; /* the last two are playing */
    int block, voice_limit;
    float load;
    unsigned xruns;
} ProcessReport;

/* Valid until the next call. */
const ProcessReport *process_report(Process *process);
/* The follower's MIDI again, for an output that the callback may not touch. */
bool process_take_midi(Process *process, MidiMessage *message);
