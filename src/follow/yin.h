/* The pitch detector YIN (de Cheveigné and Kawahara, 2002), with its difference function kept up to
 * date as samples arrive. Every lag looks back from the newest sample and no further than it must,
 * so a high note shows long before a low one could, and each block costs the same. */
#pragma once

#include <stdbool.h>

#include "dsp/pitch.h"

enum { FOLLOW_LOWEST_HZ = 41, FOLLOW_HIGHEST_HZ = 3136 }; /* E1 and G7 */

typedef struct Yin Yin;

Yin *yin_new(int rate);
void yin_free(Yin *yin);

/* Returns the seconds by which the analysis has advanced, which for some blocks is 0. */
float yin_process(Yin *yin, const float *input, int frames);

/* The likeliest pitch. A band of noise repeats for a cycle or two and a tone for many, so the
 * confidence is the least at the period and its doublings, up to `persistence` seconds or more. */
PitchEstimate yin_best(Yin *yin, float persistence);
/* The same within a semitone of `hz`. */
PitchEstimate yin_near(const Yin *yin, float hz, float persistence);
/* The share of the power that lies above 3 kHz, as most of a sibilant's does. */
float yin_treble(const Yin *yin);
