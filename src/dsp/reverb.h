/* A stereo reverb: all-pass diffusers into a feedback delay network of eight lines (Jot and
 * Chaigne, 1991). It costs nothing once its tail has died. Only _new and _free allocate. */
#pragma once

#include <stdbool.h>

enum { REVERB_STEP = 16 }; /* it takes samples in multiples of this */

typedef struct Reverb Reverb;

typedef struct {
    float seconds; /* for the bass to fall by 60 dB */
    float damping; /* 0 to 1 */
} ReverbSettings;

Reverb *reverb_new(int rate);
void reverb_free(Reverb *reverb);
/* Ends the tail at once. */
void reverb_reset(Reverb *reverb);

/* Adds the reverberation of `input` to `output`, which may be the same left and right samples. The
 * tail of a steady sound is about as loud as the sound. A NULL input is silence. */
void reverb_process(Reverb *reverb, ReverbSettings settings, const float *const input[2],
                    float *const output[2], int count);
/* Multiplies the tail that is ringing now. */
void reverb_scale(Reverb *reverb, float gain);
/* Fades the tail out over the next few milliseconds. */
void reverb_hush(Reverb *reverb);
bool reverb_is_silent(const Reverb *reverb);
