/* Moving averages of a periodic signal under Hann windows, and the way back for gradients. */
#pragma once

enum { AVERAGE_OVERLAP = 4 }; /* a window's length in hops; it averages over half of that */

typedef struct {
    int frames, hop;
    float *window;
} Average;

/* `size` is a multiple of `frames`. */
Average average_new(int size, int frames);
void average_free(Average *average);

void average_apply(const Average *average, const float *signal, float *frames);
/* From a gradient with respect to the frames, to that of the signal. */
void average_return(const Average *average, const float *frames, float *signal);
