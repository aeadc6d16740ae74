/* Draws what the networks learn from: a place, key and velocity, with the notes that should sound
 * there. Keys and velocities between recordings are given their neighbours at random, so the
 * networks learn the neighbours' mean, and places between instruments are given a blend. */
#pragma once

#include "base/random.h"
#include "train/notes/syllabus.h"

typedef struct {
    float latents[KNOBS];
    float key, velocity; /* the velocity is from 0 to 1 */
    const NoteLesson *notes[2];
    const NoteLesson *tuned; /* the first note's stand-in for frequencies, from closer by */
    float mix;               /* the second note's share, up to a half */
    float sounding;          /* the key at whose frequencies the notes' partials are taught */
    NoteChange change;       /* for a key or a velocity beyond those recorded */
} Example;

/* Notes that are kept out are drawn only if `with_all` is set. */
Example example_draw(const Syllabus *syllabus, bool with_all, Random *random);
/* One of a lesson's own notes, at its place. */
Example example_recorded(const Lesson *lesson, bool with_all, Random *random);
/* A recorded note that is kept out, or one that is not. There must be such a note. */
Example example_to_test(const Syllabus *syllabus, bool is_kept_out, Random *random);
/* A place of the syllabus's library that is clear of its lessons. It has no notes. */
Example example_of_library(const Syllabus *syllabus, Random *random);
