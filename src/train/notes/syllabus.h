/* All that one model of whole notes learns. */
#pragma once

#include "train/notes/lesson.h"

/* More instruments than this are a library of their own. */
enum { MOST_FROM_LIBRARY = 16 };

typedef struct {
    int count;
    Lesson *lessons; /* each with its place among the latents */
    int lowest_key, highest_key;
    /* NULL, or the model that the training starts from, and whose other places it keeps; borrowed.
     */
    const Model *library;
    bool is_sampled; /* neighbouring keys share their samples, so they need little averaging */
} Syllabus;

/* Sets the range of keys and each lesson's coverage, once the lessons are complete. */
void syllabus_survey(Syllabus *syllabus);
int syllabus_notes(const Syllabus *syllabus);
/* Frees the lessons. */
void syllabus_clear(Syllabus *syllabus);

/* Between two places, over their first `axes` latents. The lower latents count for more, which is
 * what makes the first knobs do the most. */
float place_distance(const float *a, const float *b, int axes);

/* layout.c: gives each instrument its place. Latents 1 and 2 make a map on which each family lies
 * together, and the rest tell apart what the map cannot. */
void syllabus_lay_out(Syllabus *syllabus);
/* Moves apart any instruments that are so close that they would be learned as one. */
void syllabus_push_apart(Syllabus *syllabus, float reach);
