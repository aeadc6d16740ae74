/* The tuning that MIDI messages lay over an instrument's own: the MIDI Tuning Standard, and the
 * master and scale tunings of General MIDI 2, GS and XG. Safe in the audio callback. */
#pragma once

#include "midi/sysex.h"
#include "midi/tuning.h"

enum { TUNING_PROGRAMS = 16, OCTAVE_KEYS = 12 };

/* Starts zeroed. A tuning program's number is its bank * 128 + its program. */
typedef struct {
    unsigned writes; /* to the programs, so far */
    struct TuningProgram {
        int number;
        unsigned written; /* `writes` at the last; 0 if it is free. The stalest is reused */
        Tuning tuning;    /* NaN where the instrument's own stands */
    } programs[TUNING_PROGRAMS];
    /* What the channels play until they choose. Many senders write a program and never choose it.
     */
    bool has_newest;
    int newest;

    struct {
        bool has_chosen;
        int chosen, bank;
        float scale[OCTAVE_KEYS]; /* semitones, from C */
    } channels[MIDI_CHANNELS];
    float fine, coarse; /* semitones, on every channel */
} Retuning;

/* What a General MIDI reset does: all goes back to the instrument's own tuning, but the programs
 * stay in memory. */
void retuning_rest(Retuning *retuning);

/* Ignores a message that is not about tuning. Returns whether sounding notes should follow it. */
bool retuning_take(Retuning *retuning, const Sysex *sysex);
/* RPN 4 and RPN 3. The bank takes effect with the next program. */
void retuning_choose_bank(Retuning *retuning, int channel, int bank);
void retuning_choose_program(Retuning *retuning, int channel, int program);

/* The pitch of a key, as in a Tuning. */
float retuning_note(const Retuning *retuning, const Tuning *own, int channel, int key);
