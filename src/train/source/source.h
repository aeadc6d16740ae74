/* Finds the instruments and their notes in whatever was given to `octone train`: folders, single
 * notes, long takes, SFZ files and SoundFonts. */
#pragma once

#include <stddef.h>

#include "base/error.h"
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
} RecordedNote;

typedef struct {
    char name[NAME_SIZE];   /* printable, and unlike any other's by text_same_name */
    char family[NAME_SIZE]; /* General MIDI's, in lower case, or "" */
    int program;            /* General MIDI's, from 0, or -1 */
    int count;              /* at least 1 */
    RecordedNote *notes;    /* by key, then velocity; round robins share both */
    /* Semitones by which an SFZ file or preset sounds above the key that is pressed, as -12 for an
     * organ with a 16' stop. The notes' keys are those that sound. */
    int transposition;
} RecordedInstrument;

void recorded_instrument_clear(RecordedInstrument *instrument);

typedef struct {
    int count;
    char *const *paths;
    const char *name;     /* for the instrument if there is only one; NULL takes the source's */
    const char *programs; /* which of a SoundFont's presets, as "0,24-31,73"; NULL for all */
    const char *ignored;  /* a file to pass over, such as an earlier run's demo; may be NULL */
} SourceRequest;

typedef struct Source Source;

/* Lists the material, and listens to as much as source_has_notes needs. Prints nothing. The
 * request is borrowed. */
Source *source_open(const SourceRequest *request, Error *error);
void source_free(Source *source);

/* Whether it divides into single notes, unlike chords, noise, speech or legato phrases. */
bool source_has_notes(const Source *source);

/* At most this many instruments will come. */
int source_instruments(const Source *source);

/* Reads the next instrument, and says what was found and what was left out. After the last it
 * gives a `count` of 0. Fails if the material held no usable note at all. */
bool source_next(Source *source, RecordedInstrument *instrument, Error *error);
