/* Learns the level of the room's noise from the last few seconds of the input, so that the gate can
 * stay above it. Only steady sound counts as noise: never a clear note, nor a beat. */
#pragma once

#include <stdbool.h>

enum { FLOOR_SPANS = 12 };

typedef enum {
    HEARD_NOISE,
    HEARD_HUM,
    HEARD_DOUBTFUL, /* a pitch that a fan or a transformer might have, as well as a performer */
    HEARD_NOTE,
    HEARD_KINDS
} Heard;

/* A quarter of a second of the input's level, which is RMS. */
typedef struct {
    float mean, highest, lowest;
    bool is_note;
    float pitched; /* the share of its time with any pitch */
} LevelSpan;

/* Starts zeroed. */
typedef struct {
    float opening, closing; /* the levels that the gate should keep to; 0 until there is a floor */
    bool too_quiet;         /* someone is performing, but hardly reaches the `gate` parameter */
    bool is_tonal;          /* the noise has a pitch, at least now and then */

    float mean;             /* of the noise */
    float lull, since_lull; /* the quietest span of late, and the seconds since one was near it */
    LevelSpan spans[FLOOR_SPANS];
    int newest, count;
    float seconds, heard[HEARD_KINDS], energy, highest, lowest; /* of the span under way */
    float loud_for; /* seconds for which the last sound that was loud enough is still remembered */
} NoiseFloor;

/* Moves on by `seconds`. `gate` is that parameter as a level. */
void noise_floor_process(NoiseFloor *floor, float level, Heard heard, float gate, float seconds);

/* Whether the last whole span was a note. */
static inline bool noise_floor_hears_note(const NoiseFloor *floor)
{
    return floor->spans[floor->newest].is_note;
}
