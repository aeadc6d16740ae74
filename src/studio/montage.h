/* A sound of any length from periodic pieces of bounded length, joined by cross-fades. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t length; /* of the whole */
    bool loop;     /* its end leads into its start */
    int count;     /* of pieces */
    int size;      /* of each piece */
    int margin;    /* samples at each end of a piece that are not used */
    int fade;
} Montage;

/* Pieces last `shortest` samples or more, and not much more than `longest`. */
Montage montage_plan(size_t length, bool loop, int shortest, int longest, int margin, int fade);

/* Where a piece's first sample falls in the whole: before its start, if there is a margin. */
ptrdiff_t montage_start(const Montage *montage, int index);
/* Adds a piece to the whole, which starts silent. */
void montage_add(const Montage *montage, int index, const float *piece, float *whole);

/* Fades a signal's last `fade` samples over its first, so that the rest repeats without a click. */
void montage_close_loop(float *signal, size_t length, int fade);
