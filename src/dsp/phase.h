/* Real-time phase gradient heap integration: gives phase to a stream of magnitude frames.
 * (Průša and Søndergaard, "Real-time spectrogram inversion using phase gradient heap
 * integration", DAFx 2016.) Only _new and _free allocate. */
#pragma once

#include <complex.h>
#include <stdbool.h>

typedef struct Phase Phase;

typedef enum {
    PHASE_SCAN, /* in linear time, on the vector kernels */
    PHASE_HEAP, /* the textbook form with a binary heap and libm, as the reference */
} PhaseMethod;

/* For Hann frames of `size` samples, `hop` apart, with phase measured from their centres. */
Phase *phase_new(int size, int hop, bool look_ahead, PhaseMethod method);
void phase_free(Phase *phase);

/* Takes size / 2 + 1 magnitudes and writes as many bins, into room rounded up to 16. With
 * look-ahead they are those of the frame before. */
void phase_process(Phase *phase, const float *magnitudes, float complex *spectrum);

/* Forgets the past, as though these magnitudes had always been held, and zeroes every phase. */
void phase_restart(Phase *phase, const float *magnitudes);

/* Each bin's phase in turns, half a hop after the last frame written. The caller may change it. */
float *phase_ahead(Phase *phase);

/* The frequency, in bins, at which the integration turns bin m of a frame. */
float phase_frequency(const float *magnitudes, int bins, int m);
