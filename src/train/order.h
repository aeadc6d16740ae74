/* Putting things in order, and out of it. */
#pragma once

#include "base/random.h"

/* Fills `order` with 0 to count - 1 in random order. */
void shuffle_indices(int *order, int count, Random *random);

/* The value that a share of the others lie under. Sorts them. */
float quantile(float *values, int count, float share);
