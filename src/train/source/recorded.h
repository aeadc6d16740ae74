/* The recordings of an instrument's single notes, as training takes them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/paths.h"

enum {
    NOTE_RATE = 44100,
    NOTE_MAX_SECONDS = 10,      /* a longer note is cut */
    INSTRUMENT_MAX_NOTES = 200, /* of more, an even spread over keys and velocities is kept */
    SOURCE_MAX_INSTRUMENTS = 256,
};

/* The recording of one note. */
typedef struct {
    char name[NAME_SIZE]; /* for messages: its file, or its time in a take */
    float *samples;       /* mono at NOTE_RATE, from at most 50 ms before the onset */
    size_t length;
    int key;       /* the MIDI key that it sounds nearest to, within 60 cents */
    int velocity;  /* 1 to 127 */
    size_t held;   /* samples until the key was let go; 0 if that is not known */
    float release; /* seconds to fall by 60 dB once let go, if the source states it, or else 0 */
    float faint_release; /* the same, to fall back on if the note is too faint by then to show it */
    float pan;           /* -1 to 1, where it lay before it was mixed to mono */
} RecordedNote;

typedef struct {
    char name[NAME_SIZE];   /* printable, and unlike any other's by text_same_name */
    char family[NAME_SIZE]; /* General MIDI's, in lower case, or "" */
    int program;            /* General MIDI's, from 0, or -1 */
    int count;              /* at least 1 */
    RecordedNote *notes;    /* by key, then velocity; round robins share both */

    /* Its keys are those that were pressed, and it may sound an octave under them, or as noise. */
    bool is_as_played;
    bool is_drum;      /* one of a kit: it rings out whatever its key does, and has its own pan */
    bool is_unpitched; /* its keys do not tune it, though they may move it: */
    float key_follow;  /* by so many semitones a key */
} RecordedInstrument;

void recorded_instrument_clear(RecordedInstrument *instrument);
