/* Thins out more notes than training can use. */
#pragma once

#include <stdbool.h>

typedef struct {
    float key, velocity;
    bool kept; /* the result */
} SpreadPoint;

/* Keeps at most `most` points, each as far as can be from those kept before it. Of the points at
 * one place, which are round robins, it keeps a few. */
void spread_choose(SpreadPoint *points, int count, int most);
