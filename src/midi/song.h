/* Standard MIDI Files of type 0, 1 and 2, read as one stream of timed messages.
 * Only the file's bytes are kept; events are decoded as they are asked for. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "midi/message.h"

enum { SONG_MAX_SIZE = 32 << 20 };

typedef struct Song Song;

typedef struct {
    double time;         /* seconds */
    MidiMessage message; /* a channel message or a piece of system exclusive, or else all 0 */
    double bpm, beats;   /* a change of tempo, and the quarter notes before it; or else both 0 */
} SongEvent;

/* Both check the whole file, so playing it cannot fail. `path` in the second is for errors. */
Song *song_load(const char *path, Error *error);
Song *song_parse(const void *bytes, size_t size, const char *path, Error *error);
void song_free(Song *song);

/* Seconds to the end of the last track, and to the first note (infinite if there is none). */
double song_length(const Song *song);
double song_first_note(const Song *song);

/* Returns false at the end. Times never fall. Both are safe in the audio callback. */
bool song_next(Song *song, SongEvent *event);
void song_rewind(Song *song);
