/* A stereo delay with feedback. A change of time fades from the old echo to the new, so it neither
 * clicks nor bends the pitch. It costs nothing once its echoes have died. Only _new and _free
 * allocate. */
#pragma once

#include <stdbool.h>

#define DELAY_MOST_SECONDS 3.0f

typedef struct Delay Delay;

typedef struct {
    float seconds;  /* from one echo to the next */
    float feedback; /* each echo's gain over the last; under 1 */
    float damping;  /* 0 to 1: each echo is duller than the last, down to a low pass at 1 kHz */
    float bounce;   /* 0 leaves each side its own echoes; at 1 they go left, right, left */
} DelaySettings;

Delay *delay_new(int rate);
void delay_free(Delay *delay);
/* Ends the echoes at once. */
void delay_reset(Delay *delay);

/* Adds the echoes of `input` to `output`, the first at the input's own level. A NULL input is
 * silence. */
void delay_process(Delay *delay, DelaySettings settings, const float *const input[2],
                   float *const output[2], int count);
/* Multiplies the echoes that are on their way. */
void delay_scale(Delay *delay, float gain);
/* Fades them out over the next few milliseconds. */
void delay_hush(Delay *delay);
bool delay_is_silent(const Delay *delay);
