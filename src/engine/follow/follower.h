/* Follows an input's level, pitch and timbre. */
#pragma once

#include "midi/message.h"
#include "midi/tuning.h"
#include "model/model.h"

typedef struct Follower Follower;

typedef enum { FOLLOW_OFF, FOLLOW_VOICE, FOLLOW_CHORD } FollowMode;

/* What the engine should play. With FOLLOW_VOICE it gives this to a voice of its own, which
 * starts when `level` leaves 0. With FOLLOW_CHORD the keys' voices take all of it but `note`. */
typedef struct {
    float level;        /* RMS to play at, gated; the engine ramps to it over the block */
    float note;         /* fractional MIDI note, transposed and snapped */
    float noise;        /* 0 for partials alone, 1 for noise alone; acts as `breath` does */
    float knobs[KNOBS]; /* the latent knobs offset these by their distance from 0.5 */
    int midi_count;     /* messages to send out, from this block */
    MidiMessage midi[4];
} Gesture;

/* Audio callback. The engine always passes the same few `frames`: a multiple of 16, at most 128.
 * `values` holds every parameter, and `gesture` what the last call left. Sound that the follower
 * makes itself is added to `direct`. */
void follower_process(Follower *follower, const float *input, int frames, const float *values,
                      const Tuning *tuning, Gesture *gesture, float *direct);
