/* The two networks of a pitched model that has learned whole notes. One gives a note's traits,
 * which last as long as the note; the decoder gives its spectrum at any moment.
 * docs/model-format.md specifies both. Everything here is safe in the audio callback. */
#pragma once

#include "base/numbers.h"
#include "model/model.h"

enum {
    /* A note's partials are its modes, which may lie anywhere, as a bell's do, and then the
     * harmonic series, which stiffness stretches. */
    NOTE_MODES = 64,
    NOTE_PARTIALS = NOTE_MODES + MODEL_HARMONICS,
    NOTE_DETUNED = 32,     /* the lowest harmonics, which may each stray from the series */
    NOTE_BODY_POINTS = 64, /* of the resonances that stay put as the key moves */
    NOTE_KNOTS = 48,       /* the moments at which a course over time is given */
    NOTE_TRAIT_INPUTS = 2, /* after the latents: the first of the MODEL_NOTE_INPUTS */
};

#define NOTE_TOP_HZ 20000.0f /* a partial above it is neither learned nor played */
#define NOTE_HORIZON 16.0f   /* seconds: the last knot. The spectrum holds from there on. */
/* Where a tool needs one timbre and not a whole note, it takes this moment and velocity. */
#define NOTE_STEADY_SECONDS 0.25f
#define NOTE_STEADY_VELOCITY 0.75f

/* The ways in which a partial's level moves around its course. */
typedef enum { MOVE_SLOW, MOVE_FAST, MOVE_TREMOLO, MOVES } Move;
/* The seconds between unrelated values of the two random ones. */
#define NOTE_SLOW_SECONDS 0.3f
#define NOTE_FAST_SECONDS 0.045f
#define NOTE_MOVEMENT_SECONDS 0.35f /* in which movement grows to its whole depth */

/* The trait network's outputs. */
typedef struct {
    float level[NOTE_KNOTS];           /* dB from `loudness` */
    float bend[NOTE_KNOTS];            /* cents: a scoop or a pluck's sharp start */
    float vibrato[NOTE_KNOTS];         /* cents each way */
    float modes[NOTE_MODES];           /* semitones above the key */
    float detune[NOTE_DETUNED];        /* cents */
    float moves[MOVES][NOTE_PARTIALS]; /* RMS depth in dB */
    float stiffness;                   /* log2(B + NOTE_NO_STIFFNESS), or less for none */
    float loudness;                    /* dB at full velocity, from the engine's standard level */
    float dynamics;                    /* scales the engine's law of level against velocity */
    float vibrato_rate;                /* Hz, also of the tremolo */
    float together; /* 1 if all partials' tremolo is in step, 0 if each has its own phase */
    float drift;    /* RMS cents of random pitch movement */
    float fade;     /* dB a second by which it falls beyond the horizon */
    float release;  /* log2 of the seconds to fall by 60 dB once let go */
} NoteTraits;

#define NOTE_NO_STIFFNESS 2e-6f

/* The decoder's outputs, in dB. Only their differences matter, since the traits set the level. */
typedef struct {
    float partials[NOTE_PARTIALS];
    float noise[MODEL_NOISE_BANDS]; /* as a sine with the power of 1 Hz of it */
    float body[NOTE_BODY_POINTS];   /* added to each partial by its frequency */
} NoteFrame;

enum {
    NOTE_TRAIT_VALUES = sizeof(NoteTraits) / sizeof(float),
    NOTE_FRAME_VALUES = sizeof(NoteFrame) / sizeof(float),
    NOTE_LEVELS = NOTE_PARTIALS + MODEL_NOISE_BANDS, /* a frame without its body */
};

/* The engine's law of level against a velocity from 0 to 1: 44 dB in all when `dynamics` is 1. */
static inline float velocity_gain(float velocity, float dynamics)
{
    return powf(0.05f + 0.95f * velocity, 1.7f * dynamics);
}

/* The seconds since the note began at a knot, which may be fractional, and the reverse. Knots are
 * 0.8 ms apart at first, and later each is 19% further on than the last. */
float note_knot_time(float knot);
float note_knot_at(float seconds);

/* A trait's course at any time; it holds beyond the horizon. */
float note_course(const float course[NOTE_KNOTS], float seconds);
/* The same at a fractional knot. */
float note_course_at(const float course[NOTE_KNOTS], float place);
/* The level's course, which goes on fading beyond the horizon. */
float note_level(const NoteTraits *traits, float seconds);
/* The same for a caller that has note_knot_at(seconds) already. */
float note_level_at(const NoteTraits *traits, float place, float seconds);

/* A frequency's fractional place among the body's points. */
float note_body_place(float log2_hz);

/* Writes the MODEL_NOTE_INPUTS values that follow the latents. Velocity is from 0 to 1. */
void note_inputs(const Model *model, float note, float velocity, float seconds, float *inputs);

/* Runs the trait network. The result is finite and within playable ranges, and small errors that
 * would put a note out of tune or let a sustained one fade are taken to be zero. */
void note_traits(const Model *model, const float *latents, float note, float velocity,
                 MlpScratch *scratch, NoteTraits *traits);

/* Where a mode rests unless an instrument puts it elsewhere: half-way between two harmonics, in
 * semitones above the key. */
static inline float note_mode_home(int mode)
{
    return 12 * log2f((float)mode + 0.5f);
}

/* Each partial's frequency over the key's. That of the first harmonic is exactly 1. */
void note_ratios(const NoteTraits *traits, float ratios[NOTE_PARTIALS]);

/* Runs the decoder, and adds the body to the partials. Writes the dB of the partials and then of
 * the noise bands, with the strongest partial or band at 0. */
void note_levels(const Model *model, const float *latents, float note, float velocity,
                 float seconds, const float ratios[NOTE_PARTIALS], MlpScratch *scratch,
                 float levels[NOTE_LEVELS]);

/* In place, for a multiple of KERNEL_STEP values. */
void note_to_amplitudes(float *decibels, int count);

/* The steady moment, laid out as model_decode's frame, with each mode on its nearest harmonic,
 * and at the level of analysis_normalise. */
float *note_steady_frame(const Model *model, const float *latents, float note, MlpScratch *scratch);
