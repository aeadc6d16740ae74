/* Draws what the networks learn from: a place, key and velocity, with the notes that should sound
 * there. Keys and velocities between recordings are given their neighbours at random, so the
 * networks learn the neighbours' mean, and places between instruments are given a blend. */
#pragma once

#include "base/random.h"
#include "train/notes/lesson.h"

/* All that one model learns. */
typedef struct {
    int count;
    Lesson *lessons;
    int axes; /* how many of the latents tell the instruments apart */
    int lowest_key, highest_key;
} Syllabus;

/* Gives each instrument its place, with similar ones near each other, and sets the other fields. */
void syllabus_arrange(Syllabus *syllabus);
float place_distance(const float a[KNOBS], const float b[KNOBS]);
int syllabus_notes(const Syllabus *syllabus);
void syllabus_clear(Syllabus *syllabus);

typedef struct {
    float latents[KNOBS];
    float key, velocity; /* the velocity is from 0 to 1 */
    const NoteLesson *notes[2];
    const NoteLesson *tuned; /* the first note's stand-in for frequencies, from closer by */
    float mix;               /* the second note's share */
    float tilt;              /* dB an octave to add, at a velocity beyond those recorded */
} Example;

/* Notes that are kept out are drawn only if `with_all` is set. */
Example example_draw(const Syllabus *syllabus, bool with_all, Random *random);
