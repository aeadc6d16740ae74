/* What the engine plays: a program of up to 16 parts. Each part has a sound, which is a patch and
 * a model, and a place on the keyboard and in the mix. Two parts on different keys are a split,
 * and two on the same keys a layer. */
#pragma once

#include "engine/patch.h"
#include "midi/message.h"

enum { MAX_PARTS = 16, PROGRAMS_PER_BANK = 128 };
/* The numbers in a table of a library's first General MIDI program, and of its drum kit. */
enum {
    INSTRUMENT_PROGRAMS = (BANK_MELODY << 7) * PROGRAMS_PER_BANK,
    KIT_PROGRAM = (BANK_DRUMS << 7) * PROGRAMS_PER_BANK,
};

/* All of a part but its sound. A program change for that part alone leaves it as it is. */
typedef struct {
    int channel;                 /* 1 to 16, or 0 to obey the parameter `channel` */
    int lowest_key, highest_key; /* as they arrive, before any transposition */
    int transpose;               /* semitones; it adds to the sound's own, as the next two do */
    float level;                 /* dB */
    float pan;                   /* -1 to 1 */
    bool keeps_reverb;           /* such a change leaves the parameter `reverb` too */
} Placement;

#define PLAIN_PLACEMENT ((Placement){.highest_key = MIDI_KEYS - 1})

/* The channel from 1 that a part listens to, or 0 for all. `values` is a Patch's. */
static inline int placement_channel(const Placement *placement, const float *values)
{
    return placement->channel ? placement->channel : (int)values[PARAM_CHANNEL];
}

typedef struct {
    Placement placement;
    const Model *model;
    Patch patch;
} PartSetup;

typedef struct {
    int number;     /* in a table: bank * PROGRAMS_PER_BANK + MIDI program */
    int part_count; /* 1 to MAX_PARTS; in a table, 0 for one that could not be loaded */
    PartSetup *parts;
    /* If this is set, the one part's patch is not stored, but made from it; see program_patch. */
    const Instrument *instrument;
    const float *settings; /* to lay over that patch, as in a ProgramTable */
} Program;

/* A part's patch, which may be made in `scratch`. Safe in the audio callback, like all here. */
const Patch *program_patch(const Program *program, int part, Patch *scratch);

static inline bool program_uses(const Program *program, const Model *model)
{
    for (int i = 0; i < program->part_count; i++)
        if (program->parts[i].model == model)
            return true;
    return false;
}

/* What MIDI program changes choose from, loaded beforehand. */
typedef struct {
    int count;
    Program **programs;
    bool keeps_parts;       /* a change replaces one part's sound, and never the parts themselves */
    const Model *orchestra; /* whose instruments are among the programs, or NULL */
    bool hides_instruments; /* they are for General MIDI alone, and no bank select reaches them */
    const float *settings;  /* by ParamId, what the user has set in every sound, or NaN; or NULL */
} ProgramTable;

/* These return NULL if there is none, or no table. */
const Program *program_table_find(const ProgramTable *table, int number);
/* What a program change chooses. A bank that lacks the program falls back on the plain bank of
 * instruments or of kits if it is a variation of those, and then on bank 0. */
const Program *program_table_choose(const ProgramTable *table, int bank, int program);
