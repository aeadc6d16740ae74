/* One sounding note: modulation, timbre and oscillator once a frame, envelope and pan once a
 * sample. */
#pragma once

#include "engine/channel.h"
#include "engine/gesture.h"
#include "engine/live_sound.h"
#include "engine/oscillator.h"
#include "engine/transport.h"

/* A key at full velocity is -21 dBFS RMS, which leaves ten loud notes under the limiter. */
#define VOICE_RMS 0.0891f

/* What an engine's voices share. */
typedef struct {
    int rate, quantum;
    int64_t quanta;   /* rendered since the last reset */
    int offset;       /* the sample of the coming quantum at which events now happen */
    float gain_pull;  /* the share of the way to its goal that a gain makes in a quantum */
    float mix_level;  /* the RMS of all that is playing, before the master fader */
    MusicalTime time; /* at the start of the quantum that is being rendered */
    Random random;
    Decoder *decoder;
    Frames *frames;
    const Kernels *kernels;
} VoiceContext;

/* Seconds since the last reset, at the sample where events now happen. */
static inline double voice_context_now(const VoiceContext *context)
{
    return (double)(context->quanta * context->quantum + context->offset) / context->rate;
}

/* What belongs to one key alone: key pressure, or an MPE member channel. */
typedef struct {
    float pitch; /* semitones */
    float pressure, slide;
} Finger;

/* What a host adds to one note; see touch.h. Zeroed, it adds nothing. */
typedef struct {
    unsigned number; /* of the note, or 0 */
    float pitch;     /* semitones */
    float pressure, slide, wheel, pan;
    float more_gain;       /* the gain, less 1 */
    float less_expression; /* 1, less what CC 11 would be */
} Touch;

/* How a note is played. */
typedef struct {
    float note;              /* a fractional MIDI note, from the tuning */
    float velocity;          /* 0 to 1 */
    float boost;             /* dB: a soft repeat keeps the level of the note that it replaces */
    float glide_from, glide; /* a note, and the seconds from there */
    const Channel *channel;  /* NULL for the follower's voice, which has no envelope either */
    int member;              /* the MIDI channel that it came on */
    Finger finger;
    Touch touch;
    float knobs[KNOBS];     /* added to the latents: the vowel that a singer struck it with */
    bool is_sung;           /* the follower's voice plays a whole note, and not a steady timbre */
    bool is_drone;          /* never stolen */
    const Instrument *drum; /* of the model's kit, or NULL; see drums.h */
} Stroke;

/* What keeps a note sounding, or last did. */
typedef enum { HOLD_KEY, HOLD_SOSTENUTO, HOLD_PEDAL } Hold;

typedef struct {
    bool active;
    unsigned serial;  /* counts its notes, so that a key can tell when it has lost it */
    LiveSound *sound; /* that it began with */
    Stroke stroke;
    float glided;               /* seconds */
    float bend_heard;           /* semitones in the last frame; NaN before a stroke's first */
    unsigned changes_heard;     /* of its controllers and parameters, by the last frame */
    float side;                 /* its place in the stereo spread, -1 to 1 */
    int starts_in, releases_in; /* samples; the second is negative while none is due */
    Hold hold;
    double started_at, released_at;
    double slurred_at; /* when the next note was slurred from it */
    Envelope envelope;
    Envelope unreleased; /* as it was when released, for a pedal that catches the note */
    float damper,
        damping;        /* the gain that a half pedal has left, and its factor for each quantum */
    float peak_level;   /* the highest Tone.level so far */
    float breath_heard; /* by `goals` */
    /* The instrument's own release: in seconds as it was when the key was let go, and shaped, as an
     * envelope rate. Of that and the sound's, the slower wins. */
    float learned_release;
    double own_release;
    Modulation modulation;
    /* The left and right gains go from `goals` through two stages of smoothing, so that a jump of a
     * controller leaves no corner in them. `applied` includes the input's level. */
    float goals[2], halfway[2], gains[2], applied[2];
    Oscillator oscillator;
    Timbre timbre;
} Voice;

void voice_start(Voice *voice, VoiceContext *context, LiveSound *sound, const Stroke *stroke);
/* Moves a sounding voice to another note, as legato does. */
void voice_slide(Voice *voice, const Stroke *stroke);
void voice_release(Voice *voice, const VoiceContext *context);
/* Ends it within 5 ms. */
void voice_fade(Voice *voice);
void voice_fade_over(Voice *voice, double seconds);
/* Ends it at once, which clicks unless it has made no sound yet. */
void voice_stop(Voice *voice);
/* The same, and leaves nothing of its notes that could colour the next. */
void voice_reset(Voice *voice);

/* Its note now, part-way through any glide. */
float voice_note(const Voice *voice);
/* Whether a breath controller sets its level, in place of its velocity. */
bool voice_is_blown(const Voice *voice);
/* The gain that its velocity, or the breath, gives it. */
float voice_key_gain(const Voice *voice);
/* The seconds of an instrument's own release, as the channel's controller makes them. */
float voice_shaped_release(const Voice *voice, float learned);
/* Its gain now, or soon if it is still rising. */
float voice_loudness(const Voice *voice);

static inline bool voice_has_sounded(const Voice *voice)
{
    return voice->oscillator.size != 0;
}

static inline bool voice_is_fading(const Voice *voice)
{
    return voice->envelope.stage == ENVELOPE_FADE;
}

static inline bool voice_is_released(const Voice *voice)
{
    return voice->releases_in >= 0 || voice->envelope.stage >= ENVELOPE_RELEASE;
}

/* Adds a quantum of it to its sound's bus. `gesture`, unless NULL, steers its level and timbre. */
void voice_render(Voice *voice, VoiceContext *context, const Gesture *gesture);
