/* Follows an input's level, pitch and timbre. docs/microphone.md describes the method. */
#pragma once

#include <stdint.h>

#include "base/sound_file.h"
#include "follow/calibration.h"
#include "midi/message.h"
#include "midi/tuning.h"
#include "model/model.h"

typedef struct Follower Follower;

typedef enum { FOLLOW_OFF, FOLLOW_VOICE, FOLLOW_CHORD } FollowMode;

/* What the follower hears, for meters and traces. Levels are after `input_gain`. */
typedef struct {
    float level;          /* RMS, before the gate */
    float peak;           /* falls by 20 dB a second */
    bool clipped;         /* the input reached full scale within the last second */
    bool open;            /* the gate */
    float hz;             /* 0 while unvoiced or gated */
    float confidence;     /* the periodic share of the power, 0 to 1 */
    float silent_seconds; /* since the input last passed -90 dBFS: a muted or missing source */
} InputStatus;

/* What the engine should play. With FOLLOW_VOICE it gives this to a voice of its own, which
 * starts when `level` leaves 0. With FOLLOW_CHORD the keys' voices take all of it but `note`. */
typedef struct {
    float level;  /* RMS to play at, gated; the engine ramps to it over the block */
    float note;   /* fractional MIDI note at 440 Hz, transposed and snapped */
    float noise;  /* the noise's share of the power: 0 for partials alone, 1 for noise alone */
    float retune; /* semitones to add to every voice, since a spectral latent holds a pitch */
    float knobs[KNOBS]; /* the latent knobs offset these by their distance from 0.5 */
    /* Equalisers for the partials (or a spectral frame) and for the noise: dB at each
     * model_noise_hz, in straight lines between. They act before the level is set. */
    float tint[MODEL_NOISE_BANDS], noise_tint[MODEL_NOISE_BANDS];

    int midi_count; /* messages to send out, from this block */
    MidiMessage midi[4];
    MidiMessage midi_held; /* the note-on still to be ended, even by another follower; or zero */

    InputStatus input;
    Calibration calibration; /* the one in use; it changes when follow_calibrate goes off */
} Gesture;

/* A followed latent after its knob's offset. `values` holds every parameter. */
float gesture_latent(const Gesture *gesture, const float *values, int knob);

enum { FOLLOW_MAX_CORPUS_SECONDS = 3600 };

typedef struct {
    int rate;
    const Model *model;  /* borrowed for the follower's life; the encoder is optional */
    const float *values; /* every parameter */
    const Sound *corpus; /* mono at `rate`, to adapt the table to; or NULL. Not kept. */
    Calibration calibration;
    uint64_t seed;
} FollowerSetup;

/* Builds the table, which takes a moment: not for the audio thread. */
Follower *follower_new(const FollowerSetup *setup);
void follower_free(Follower *follower);

/* Whether `values` ask for another table than this follower was built with. It goes on with its
 * own until it is replaced. Any thread may ask. */
bool follower_is_stale(const Follower *follower, const float *values);

/* Audio callback. The engine always passes the same few `frames`: a multiple of 16, at most 128.
 * `values` holds every parameter, and `gesture` what the last call left. Sound that the follower
 * makes itself is added to `direct`. */
void follower_process(Follower *follower, const float *input, int frames, const float *values,
                      const Tuning *tuning, Gesture *gesture, float *direct);
