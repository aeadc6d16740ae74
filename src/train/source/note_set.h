/* One instrument's recordings while they are gathered, before their keys and velocities are
 * settled. It stays within a bounded size however many are added. */
#pragma once

#include "base/words.h"
#include "train/source/hearing.h"
#include "train/source/recorded.h"
#include "train/source/remarks.h"

typedef struct {
    RecordedNote recording; /* its key and velocity are as stated, or NO_KEY and 0 */
    Hearing hearing;
} HeardNote;

/* How far a stated key or velocity can be trusted. */
typedef enum {
    STATED_BY_NUMBER, /* a bare number in a name, which the sound must confirm */
    STATED_BY_NAME,   /* holds unless the sound contradicts it */
    STATED_BY_MAP,    /* an SFZ file or a SoundFont */
} Stated;

typedef struct {
    int count;
    HeardNote *notes;
    Stated keys, velocities;
    int surplus;                  /* notes that were thinned out */
    float note_seconds, seconds;  /* of what seemed to be notes, and of all that sounded */
    Remarks left_out, unreadable; /* the first are notes, and the second warnings */
} NoteSet;

/* Listens to a recording and takes over its samples, cutting off a silence before the onset.
 * One that is silent, or has no stated key and is not a single note, is left out with a remark. */
void note_set_add(NoteSet *set, RecordedNote recording);

/* Frees a note's samples and closes the gap. */
void note_set_remove(NoteSet *set, int index);

/* Keeps at most INSTRUMENT_MAX_NOTES. */
void note_set_thin(NoteSet *set);

/* Whether most of the sound that was offered is single notes. */
bool note_set_is_notes(const NoteSet *set);

void note_set_clear(NoteSet *set);
