/* A stereo chorus: each side is delayed by a time that swings on a sine, a quarter of a cycle from
 * the other's. It costs nothing without input. Only _new and _free allocate. */
#pragma once

#include <stdbool.h>

#define CHORUS_SECONDS 0.012f    /* the middle of the swing */
#define CHORUS_MOST_DEPTH 0.008f /* seconds each way */
enum { CHORUS_MAX_BLOCK = 128 };

typedef struct Chorus Chorus;

typedef struct {
    float rate;  /* Hz */
    float depth; /* seconds each way; it must not jump while there is sound */
} ChorusSettings;

Chorus *chorus_new(int rate);
void chorus_free(Chorus *chorus);
/* Forgets its input at once. */
void chorus_reset(Chorus *chorus);

/* Adds the delayed `input`, at its own level, to `output`. A NULL input is silence. */
void chorus_process(Chorus *chorus, ChorusSettings settings, const float *const input[2],
                    float *const output[2], int count);
/* Multiplies what it has taken in and not yet given out. */
void chorus_scale(Chorus *chorus, float gain);
bool chorus_is_silent(const Chorus *chorus);
