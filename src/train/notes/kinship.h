/* Settles new instruments in a library: each goes to the place that already sounds most like it,
 * and takes from there how its notes would change beyond the keys that were recorded. */
#pragma once

#include "train/notes/note_fit.h"

/* `fit` is for this syllabus, and has not yet taken a step. */
void kinship_settle(Syllabus *syllabus, NoteFit *fit);
