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
    float level;      /* RMS, before the gate */
    float peak;       /* falls by 20 dB a second */
    bool clipped;     /* the input reached full scale within the last second */
    bool too_quiet;   /* someone is performing, but hardly reaches the gate */
    float floor;      /* the level that the room's noise has raised the gate to, if it is higher */
    float feedback;   /* dB by which the followed sound is turned down, since it comes back */
    bool open;        /* the gate */
    float hz;         /* 0 while unvoiced or gated */
    float confidence; /* the periodic share of the power, 0 to 1 */
    float silent_seconds; /* since the input last passed -90 dBFS: a muted or missing source */
} InputStatus;

static inline bool input_is_feeding_back(const InputStatus *input)
{
    return input->feedback > 2; /* less is hardly heard */
}

/* What is known of the way from the loudspeaker to the microphone. Zeroed if there is none. */
typedef struct {
    float gain, delay; /* the delay is in seconds */
    float resonance;   /* the higher gain that some pitch has proved to have, or 0 */
} FeedbackPath;

/* How the input plays the sound. */
typedef enum {
    STYLE_TIMBRE,    /* as a steady timbre, which is like the input's */
    STYLE_SUSTAINED, /* as a bowed or blown instrument, which slides and swells with it */
    STYLE_STRUCK,    /* as a struck or plucked one, a note at a time */
    STYLE_DRUMS,
} GestureStyle;

/* The input's latest note, or beat. */
typedef struct {
    bool begins;   /* in this block */
    bool corrects; /* in this block, its pitch or velocity proved other than was guessed */
    bool sounding;
    bool damped;    /* a struck note or a drum should ring no longer */
    int key;        /* of MIDI, or of the drum kit */
    float note;     /* the pitch to strike, as Gesture.note */
    float velocity; /* 0 to 1 */
    float gain;     /* of the feedback guard */
} GestureNote;

/* What the engine should play. With FOLLOW_VOICE it gives this to a voice of its own, which
 * starts when `level` leaves 0. With FOLLOW_CHORD the keys' voices take all of it but `note`. */
typedef struct {
    GestureStyle style;
    GestureNote latest;
    float force; /* with STYLE_SUSTAINED, as in a Strike; 0 while there is no pitch */
    float level; /* RMS to play at, gated; the engine ramps to it over the block */
    float note;  /* fractional MIDI note at 440 Hz, transposed and snapped */
    float noise; /* the noise's share of the power: 0 for partials alone, 1 for noise alone */
    float formant_note; /* as in a Tone */
    float retune;       /* semitones to add to every voice, since a spectral latent holds a pitch */
    float knobs[KNOBS]; /* the latent knobs offset these by their distance from 0.5 */
    /* Equalisers for the partials (or a spectral frame) and for the noise: dB at each
     * model_noise_hz, in straight lines between. They act before the level is set. */
    float tint[MODEL_NOISE_BANDS], noise_tint[MODEL_NOISE_BANDS];

    int midi_count; /* messages to send out, from this block */
    MidiMessage midi[4];
    MidiMessage midi_held; /* the note-on still to be ended, even by another follower; or zero */

    InputStatus input;
    FeedbackPath path;       /* kept here, so that it outlasts the follower that found it */
    Calibration calibration; /* the one in use; it changes when follow_calibrate goes off */
} Gesture;

static inline bool gesture_strikes(const Gesture *gesture)
{
    return gesture->style == STYLE_STRUCK || gesture->style == STYLE_DRUMS;
}

/* A followed latent after its knob's offset. `values` holds every parameter. */
static inline float gesture_latent(const Gesture *gesture, const float *values, int knob)
{
    return clamp(gesture->knobs[knob] + (values[PARAM_LATENT1 + knob] - 0.5f), 0, 1);
}

/* Whatever turns the input into gestures. It is the first member of its owner's structure. */
typedef struct GestureSource GestureSource;
struct GestureSource {
    /* Audio callback, once a quantum: `frames` is always the same multiple of 16, at most 128.
     * `played` is the output that went out as `input` came in, in mono. `values` holds every
     * parameter, and `gesture` what the last call left. Sound that the source makes itself is added
     * to `direct`. */
    void (*process)(GestureSource *source, const float *input, const float *played, int frames,
                    const float *values, const Tuning *tuning, Gesture *gesture, float *direct);
};
