/* Which drum the name of a sample suggests, and where General MIDI puts that drum. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MOST_DRUM_KEYS = 6 };

typedef struct {
    const char *words;        /* any one of which names it */
    const char *qualifiers;   /* one of which must be there as well; NULL if none need be */
    int keys[MOST_DRUM_KEYS]; /* the most used first, and then zeros */
} DrumKind;

/* By the file's name, or else by its folder's. NULL if neither names a drum. */
const DrumKind *drum_kind_of(const char *path);
bool drum_kind_has_key(const DrumKind *kind, int key);

/* Writes what the velocity layers and round robins of one drum have in common: the path without the
 * words that tell them apart. Returns how hard those words say it was struck. */
int drum_stroke_of(const char *path, char *drum, size_t size);
