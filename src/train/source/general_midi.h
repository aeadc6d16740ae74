/* Places an instrument in General MIDI. */
#pragma once

/* The family of a program from 0 to 127, in lower case; "" for any other number. */
const char *general_midi_family(int program);

/* The program that a name such as "SplendidGrandPiano" plainly means, or -1. */
int general_midi_guess(const char *name);

typedef struct {
    int lowest, highest;
} KeyRange;

/* The keys on which a program is usually played. A SoundFont stretches its samples far beyond. */
KeyRange general_midi_range(int program);
