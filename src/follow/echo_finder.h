/* Recognises the engine's own sound in the input. Only _new and _free allocate.
 *
 * What is played has the input's pitch and level, but a waveform of its own. So if the fine detail
 * of that waveform turns up in the input at one fixed delay, it came by way of a loudspeaker. A
 * singer's note, however long and steady, shows no such delay. The method is the generalised
 * cross-correlation (Knapp and Carter, 1976). */
#pragma once

#include <stdbool.h>

/* The way from output to input. */
typedef struct {
    float gain;  /* 0 if there is none. A reverberant room's is underestimated. */
    float delay; /* seconds, from 1.5 to about 230 ms */
} Echo;

typedef struct EchoFinder EchoFinder;

EchoFinder *echo_finder_new(int rate);
void echo_finder_free(EchoFinder *finder);

/* Takes samples that were heard and played at the same moments. About every 64 ms while something
 * plays, it writes what it has found and returns true. */
bool echo_finder_process(EchoFinder *finder, const float *heard, const float *played, int frames,
                         Echo *echo);
