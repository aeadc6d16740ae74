/* One sounding note: modulation, timbre and oscillator once a frame, envelope and pan once a
 * sample. */
#pragma once

#include "engine/channel.h"
#include "engine/gesture.h"
#include "engine/modulation.h"
#include "engine/oscillator.h"
#include "engine/timbre.h"
#include "kernel/kernels.h"

enum { MAX_QUANTUM = 128 };

/* A key at full velocity is -21 dBFS RMS, which leaves ten loud notes under the limiter. */
#define VOICE_RMS 0.0891f

/* What an engine's voices share. */
typedef struct {
    int rate, quantum;
    int offset; /* the sample of the coming quantum at which events now happen */
    const ParamSmoother *values;
    float latents[KNOBS]; /* the knobs as the voices see them */
    EnvelopeRates rates;
    float sustained[MAX_QUANTUM]; /* rates.sustain throughout */
    float gain_pull;
    Lfo lfos[LFOS];
    Random random;
    LoadedModel loaded;
    Decoder *decoder;
    Frames *frames;
    const Kernels *kernels;
} VoiceContext;

/* What belongs to one key alone: key pressure, or an MPE member channel. */
typedef struct {
    float pitch, pressure, slide;
} Finger;

/* How a note is played. */
typedef struct {
    float note;              /* tuned */
    float velocity;          /* 0 to 1 */
    float glide_from, glide; /* a note, and the seconds from there */
    const Channel *channel;  /* NULL for the follower's voice, which has no envelope either */
    int member;              /* the MIDI channel that it came on */
    Finger finger;
    bool is_drone; /* never stolen */
} Stroke;

typedef struct {
    bool active;
    unsigned serial; /* counts its notes, so that a key can tell when it has lost it */
    Stroke stroke;
    float glided;               /* seconds */
    float bend_heard;           /* by the last frame */
    float side;                 /* its place in the stereo spread, -1 to 1 */
    int starts_in, releases_in; /* samples; the second is negative while none is due */
    Envelope envelope;
    double own_release; /* the instrument's, as an envelope rate; the slower release wins */
    Modulation modulation;
    /* The left and right gains pass through two smoothing stages, so that they bend gently. */
    float goals[2], halfway[2], gains[2], applied[2];
    Oscillator oscillator;
    Timbre timbre;
} Voice;

void voice_start(Voice *voice, VoiceContext *context, const Stroke *stroke);
/* Moves a sounding voice to another note, as legato does. */
void voice_slide(Voice *voice, const Stroke *stroke);
void voice_release(Voice *voice, const VoiceContext *context);
/* Ends it within 5 ms. */
void voice_fade(Voice *voice);

/* Its note now, part-way through any glide. */
float voice_note(const Voice *voice);
/* Its gain now, or soon if it is still rising. */
float voice_loudness(const Voice *voice);

static inline bool voice_is_fading(const Voice *voice)
{
    return voice->envelope.stage == ENVELOPE_FADE;
}

static inline bool voice_is_released(const Voice *voice)
{
    return voice->releases_in >= 0 || voice->envelope.stage >= ENVELOPE_RELEASE;
}

/* Adds a quantum of it to the mix. `gesture`, unless NULL, steers its level and timbre. */
void voice_render(Voice *voice, VoiceContext *context, const Gesture *gesture, float *left,
                  float *right);
