/* Places an instrument in General MIDI. */
#pragma once

enum { GENERAL_PROGRAMS = 128, LOWEST_DRUM = 35, HIGHEST_DRUM = 81 };
enum { GENERAL_DRUMS = HIGHEST_DRUM - LOWEST_DRUM + 1 };

#define CHOKED_DRUM_RELEASE 0.12f /* seconds in which a drum stops when another chokes it */

/* Both take a number in range. */
const char *general_midi_name(int program);
const char *general_midi_drum(int key);
/* A number that drums share if one stops the other, as General MIDI 2 lists them; or 0. */
int general_midi_choke(int key);

/* The family of a program from 0 to 127, in lower case; "" for any other number. */
const char *general_midi_family(int program);

typedef struct {
    int lowest, highest;
} KeyRange;

/* The keys on which a program is usually played. A SoundFont stretches its samples far beyond. */
KeyRange general_midi_range(int program);
