/* The inside of the library's objects, shared by the files that define library/octone.h. */
#pragma once

#include "engine/touch.h"
#include "follow/follower.h"
#include "library/host.h"
#include "library/shared_models.h"
#include "midi/parser.h"
#include "preset/program_table.h"

enum { MAX_HOST_NOTES = 256 };

/* All that is the rig's, and not a sound's. */
typedef struct {
    float values[PARAM_FIRST_ROUTE]; /* those marked `setup` count */
    int gm_programs[MIDI_CHANNELS];  /* while `gm` is on */
} Rig;

struct OctoneSound {
    SoundSetup setup;
    HeldModels models;
    Program *program;
    Follower *follower; /* or NULL */
    bool is_spare;      /* the settings' spare model, for lack of the files */
    bool is_restored;   /* from saved state, which has the rest too */
    Rig rig;
    void *extra;
    size_t extra_size;
};

struct OctoneSnapshot {
    char name[NAME_SIZE];
    Rig rig;
    int part_count;
    PartSetup parts[MAX_PARTS];
};

typedef struct {
    OctoneNote host; /* as the host named it */
    NumberedNote own;
    bool is_down;
    Touch touch;
} HostNote;

struct Octone {
    /* These never change, so any thread may read them. */
    Host host;
    int rate, seed;
    bool follows_input;

    OctoneSound *first_sound; /* it also holds the models of `programs` */
    ProgramTable *programs;   /* or NULL */
    Engine *engine;
    MidiParser parser;
    const OctoneSound *sound; /* the last that was played */
    Preset preset;            /* that sound after any program changes, but not after knobs */

    int note_count;
    HostNote notes[MAX_HOST_NOTES]; /* oldest first */
    unsigned last_note_number;
};

/* sound.c. Call these within host_run. */
/* A sound with no program yet. */
OctoneSound *sound_new(const Octone *octone);
/* Gives a sound that has its program what else the instance needs of it. */
void sound_finish(const Octone *octone, OctoneSound *sound);
/* The sound that the settings ask for. */
OctoneSound *sound_of_settings(const Octone *octone, const OctoneSettings *settings, Error *error);

/* parameters.c. The place of the parameter with this id, or PARAM_COUNT. */
ParamId param_of_id(int id);
