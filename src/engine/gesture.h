/* What the engine plays from an audio input. A gesture is to the microphone what a key is to the
 * keyboard: it gives a voice its level, pitch and timbre. follow/follower.h makes gestures. */
#pragma once

#include "base/numbers.h"
#include "engine/params.h"
#include "midi/message.h"
#include "midi/tuning.h"
#include "model/model.h"

/* The part of each latent knob's travel that a performer reaches. Each range is stretched over its
 * knob's whole travel. An empty one, as in a zeroed calibration, leaves the knob alone. */
typedef struct {
    float low[KNOBS], high[KNOBS];
} Calibration;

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
static inline float gesture_latent(const Gesture *gesture, const float *values, int knob)
{
    return clamp(gesture->knobs[knob] + (values[PARAM_LATENT1 + knob] - 0.5f), 0, 1);
}

/* Whatever turns the input into gestures. It is the first member of its owner's structure. */
typedef struct GestureSource GestureSource;
struct GestureSource {
    /* Audio callback, once a quantum: `frames` is always the same multiple of 16, at most 128.
     * `values` holds every parameter, and `gesture` what the last call left. Sound that the source
     * makes itself is added to `direct`. */
    void (*process)(GestureSource *source, const float *input, int frames, const float *values,
                    const Tuning *tuning, Gesture *gesture, float *direct);
};
