/* What the networks are taught: each recorded note, measured into the values that they output. */
#pragma once

#include "model/note.h"
#include "train/source/recorded.h"

/* Stands for a partial or band that is not there. */
#define ABSENT_DB (-120.0f)
/* A scoop is over by then, so that a held note is in tune. */
#define BEND_SECONDS 0.5f

typedef struct {
    int key, velocity;
    bool is_kept_out; /* of the first part of the training, to test it */
    NoteTraits traits;
    int harmonics;                         /* how many of them a recording can hold at this key */
    float octaves[NOTE_PARTIALS];          /* log2 of each partial's frequency */
    float levels[NOTE_KNOTS][NOTE_LEVELS]; /* dB from the whole sound at that knot */
} NoteLesson;

typedef struct {
    Instrument instrument;
    bool sustains;
    int modes; /* in use; the rest are absent from every note */
    int count;
    NoteLesson *notes; /* by key, then velocity; the owner frees them */
} Lesson;
