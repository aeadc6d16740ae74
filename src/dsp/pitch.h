/* The fundamental frequency of a window of sound, by YIN's normalised difference function
 * (de Cheveigné and Kawahara, JASA 2002). Here the differences are taken under a smooth window
 * and at quarter-sample lags, so that short periods are found as surely as long ones. */
#pragma once

#include <stddef.h>

typedef struct {
    float hz;         /* the best guess even for noise; 0 for silence or no guess at all */
    float confidence; /* the periodic share of the power, 0 to 1; over 0.8 is clearly pitched */
} PitchEstimate;

typedef struct Pitch Pitch;

/* Searches from `lowest` to `highest` Hz, in windows that hold `periods` of the lowest: 2 at
 * least, and 3 for steady results. */
Pitch *pitch_new(double rate, float lowest, float highest, float periods);
void pitch_free(Pitch *pitch);

/* The samples in a window. */
int pitch_size(const Pitch *pitch);

/* The pitch at the centre of a window. Safe in the audio callback. */
PitchEstimate pitch_estimate(Pitch *pitch, const float *window);

/* The same around sample `centre` of a mono signal that is silent beyond its ends. */
PitchEstimate pitch_estimate_at(Pitch *pitch, const float *signal, size_t length, ptrdiff_t centre);

/* Estimates at samples 0, hop, 2 hop and so on: length / hop + 1 of them. The caller frees. */
PitchEstimate *pitch_track(const float *signal, size_t length, double rate, float lowest,
                           float highest, int hop);

/* The choice of a period, for callers who measure the differences themselves. */
typedef struct {
    float lag;          /* fractional; 0 for none */
    float aperiodicity; /* 1 - confidence */
} PitchDip;

/* The bottom of the parabola through a dip and its neighbours. */
PitchDip pitch_fit_dip(const float *difference, int lag);

/* `difference` holds lags 0 to longest + 1, and `scratch` has room for as many. */
PitchDip pitch_choose_dip(const float *difference, int shortest, int longest, float *scratch);
