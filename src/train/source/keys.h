/* Settles the key of each of an instrument's notes, from what is stated and what is heard. */
#pragma once

#include "train/source/note_set.h"

typedef struct {
    int by_ear;       /* notes whose key was not stated, or not believed */
    int shift;        /* semitones by which the whole set sounds above its stated keys */
    bool disbelieved; /* the names stated keys, but these have nothing to do with the sound */
    bool follow;      /* most notes ring at their stated keys, once these are shifted */
} KeyReport;

/* Gives every note a key, and removes those that have none. Single corrections add a remark. */
KeyReport keys_settle(NoteSet *set);
