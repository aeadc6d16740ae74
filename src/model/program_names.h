/* What musicians call the programs of General MIDI. */
#pragma once

#include <stddef.h>

/* The program that a name such as "SplendidGrandPiano" plainly means, or -1. */
int general_midi_guess(const char *name);

/* The same, but -1 unless it accounts for every word: "bass drum" is no bass. */
int general_midi_named(const char *name);

/* The words of all the names that mean this program, with spaces between them. */
void general_midi_words(int program, char *words, size_t size);
