/* Learns the level of the room's noise from the last few seconds of the input, so that the gate can
 * stay above it. Only steady sound with no pitch counts as noise: never a held note, nor a beat. */
#pragma once

#include <stdbool.h>

enum { FLOOR_SPANS = 12 };

/* A quarter of a second of the input's level, which is RMS. */
typedef struct {
    float mean, highest, lowest;
    bool pitched;
} LevelSpan;

/* Starts zeroed. */
typedef struct {
    float opening, closing; /* the levels that the gate should keep to; 0 until there is a floor */
    bool too_quiet;         /* someone is performing, but hardly reaches the `gate` parameter */

    float mean; /* of the noise */
    LevelSpan spans[FLOOR_SPANS];
    int newest, count;
    float seconds, pitched_seconds, energy, highest, lowest; /* of the span under way */
    float loud_for; /* seconds for which the last sound that was loud enough is still remembered */
} NoiseFloor;

/* Moves on by `seconds`. `gate` is that parameter as a level. */
void noise_floor_process(NoiseFloor *floor, float level, bool pitched, float gate, float seconds);
