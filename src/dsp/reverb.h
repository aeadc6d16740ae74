/* A stereo reverb: all-pass diffusers into a feedback delay network of eight lines (Jot and
 * Chaigne, 1991). It costs nothing once its tail has died. Only _new and _free allocate. */
#pragma once

#include <stdbool.h>

typedef struct Reverb Reverb;

typedef struct {
    float send;    /* at 1 the tail of a steady sound is about as loud as the sound */
    float seconds; /* for the bass to fall by 60 dB */
    float damping; /* 0 to 1 */
} ReverbSettings;

Reverb *reverb_new(int rate);
void reverb_free(Reverb *reverb);

/* Adds the reverberation to the sound. */
void reverb_process(Reverb *reverb, ReverbSettings settings, float *left, float *right, int count);
/* Fades the tail out over the next few milliseconds. */
void reverb_hush(Reverb *reverb);
bool reverb_is_silent(const Reverb *reverb);
