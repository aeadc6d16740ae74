/* Settles the velocity of each of an instrument's notes, once their keys are known. */
#pragma once

#include "train/source/note_set.h"

enum { USUAL_VELOCITY = 100 }; /* of an instrument that was recorded at one dynamic */

/* The velocity of a note that is stronger than this share of the others. Three layers, at 1/6,
 * 1/2 and 5/6, come out at 46, 81 and 116. */
int velocity_of_rank(float rank);

/* Keeps the stated velocities unless the sound contradicts them. Returns the number of notes whose
 * velocity was found from the sound. */
int velocities_settle(NoteSet *set);
