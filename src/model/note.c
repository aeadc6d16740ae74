#include "model/note.h"

#include <string.h>

#include "kernel/kernels.h"

#define KNOT_UNIT 0.004f      /* seconds: knots are even in log(1 + t / KNOT_UNIT) */
#define KNOT_STEP 0.17647446f /* ln(1 + NOTE_HORIZON / KNOT_UNIT) / (NOTE_KNOTS - 1) */
#define ATTACK_SECONDS 0.03f  /* the time constants of the two exponential inputs */
#define DECAY_SECONDS 1.5f
#define BODY_LOWEST_OCTAVE 6.0f /* log2 of 64 Hz */
#define BODY_OCTAVES 8.0f
#define LEVEL_RANGE 200.0f /* dB either way; holds a damaged model's outputs finite */

/* A network never gives exactly zero, so values within these of it are dropped. */
#define LEAST_CENTS 1.0f
#define LEAST_DEPTH 0.02f /* dB */
#define LEAST_FADE 0.3f   /* dB a second */
/* The same for the lowest modes' distance from home, where they are an organ's lower octave. */
#define LEAST_SEMITONES 0.12f
enum { TUNED_MODES = 8 };

float note_knot_time(float knot)
{
    return KNOT_UNIT * expm1f(knot * KNOT_STEP);
}

float note_knot_at(float seconds)
{
    return clamp(log1pf(seconds / KNOT_UNIT) / KNOT_STEP, 0, NOTE_KNOTS - 1);
}

float note_course(const float course[NOTE_KNOTS], float seconds)
{
    return note_course_at(course, note_knot_at(seconds));
}

float note_course_at(const float course[NOTE_KNOTS], float place)
{
    int knot = MIN((int)place, NOTE_KNOTS - 2);
    return lerp(course[knot], course[knot + 1], place - (float)knot);
}

float note_level(const NoteTraits *traits, float seconds)
{
    return note_level_at(traits, note_knot_at(seconds), seconds);
}

float note_level_at(const NoteTraits *traits, float place, float seconds)
{
    return note_course_at(traits->level, place) - traits->fade * MAX(seconds - NOTE_HORIZON, 0);
}

float note_body_place(float log2_hz)
{
    return clamp((log2_hz - BODY_LOWEST_OCTAVE) * ((NOTE_BODY_POINTS - 1) / BODY_OCTAVES), 0,
                 NOTE_BODY_POINTS - 1.001f);
}

void note_inputs(const Model *model, float note, float velocity, float seconds, float *inputs)
{
    seconds = clamp(seconds, 0, NOTE_HORIZON);
    inputs[0] = model_pitch_input(model, note);
    inputs[1] = 2 * clamp(velocity, 0, 1) - 1;
    inputs[2] = 4 * note_knot_at(seconds) / (NOTE_KNOTS - 1) - 2;
    inputs[3] = expf(-seconds / ATTACK_SECONDS);
    inputs[4] = expf(-seconds / DECAY_SECONDS);
}

static const float *run(const Model *model, const Mlp *network, const float *latents, float note,
                        float velocity, float seconds, MlpScratch *scratch)
{
    float input[MODEL_MAX_LATENTS + MODEL_NOTE_INPUTS];
    memcpy(input, latents, (size_t)model->latents * sizeof *input);
    note_inputs(model, note, velocity, seconds, input + model->latents);
    return mlp_run(network, input, scratch);
}

/* Zero within `least` of zero, unchanged from twice that, and without a jump between. */
static inline float drop_small(float value, float least)
{
    float size = fabsf(value);
    return copysignf(clamp(2 * (size - least), 0, size), value);
}

void note_traits(const Model *model, const float *latents, float note, float velocity,
                 MlpScratch *scratch, NoteTraits *traits)
{
    memcpy(traits, run(model, &model->traits, latents, note, velocity, 0, scratch), sizeof *traits);
    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        traits->level[knot] = clamp(traits->level[knot], -LEVEL_RANGE, 18);
        traits->bend[knot] = drop_small(clamp(traits->bend[knot], -1200, 1200), LEAST_CENTS);
        traits->vibrato[knot] = drop_small(clamp(traits->vibrato[knot], 0, 400), LEAST_CENTS);
    }
    for (int mode = 0; mode < NOTE_MODES; mode++)
        traits->modes[mode] = clamp(traits->modes[mode], -36, 108);
    for (int mode = 0; mode < TUNED_MODES; mode++) {
        float home = note_mode_home(mode);
        traits->modes[mode] = home + drop_small(traits->modes[mode] - home, LEAST_SEMITONES);
    }
    for (int h = 0; h < NOTE_DETUNED; h++)
        traits->detune[h] = drop_small(clamp(traits->detune[h], -200, 200), LEAST_CENTS);
    for (int move = 0; move < MOVES; move++)
        for (int p = 0; p < NOTE_PARTIALS; p++)
            traits->moves[move][p] = clamp(traits->moves[move][p] - LEAST_DEPTH, 0, 8);
    traits->stiffness = clamp(traits->stiffness, -30, -3);
    traits->loudness = clamp(traits->loudness, -60, 12);
    traits->dynamics = clamp(traits->dynamics, 0, 3);
    traits->vibrato_rate = clamp(traits->vibrato_rate, 1, 15);
    traits->together = clamp(traits->together, 0, 1);
    traits->drift = drop_small(clamp(traits->drift, 0, 30), LEAST_CENTS / 4);
    traits->fade = drop_small(clamp(traits->fade, 0, 200), LEAST_FADE);
    traits->release = clamp(traits->release, -7, 5);
}

void note_ratios(const NoteTraits *traits, float ratios[NOTE_PARTIALS])
{
    float *series = ratios + NOTE_MODES;
    float stiffness = fmaxf(exp2f(traits->stiffness) - NOTE_NO_STIFFNESS, 0);
    for (int mode = 0; mode < NOTE_MODES; mode++)
        ratios[mode] = traits->modes[mode] * (float)(M_LN2 / 12);
    for (int h = 0; h < NOTE_DETUNED; h++)
        series[h] = traits->detune[h] * (float)(M_LN2 / 1200);
    kernels()->exponential(ratios, NOTE_MODES + NOTE_DETUNED);
    for (int h = NOTE_DETUNED; h < MODEL_HARMONICS; h++)
        series[h] = 1;
    float first = 1 / (1 + stiffness);
    for (int h = 0; h < MODEL_HARMONICS; h++) {
        float number = (float)(h + 1);
        series[h] *= number * sqrtf((1 + stiffness * number * number) * first);
    }
    series[0] = 1;
}

void note_levels(const Model *model, const float *latents, float note, float velocity,
                 float seconds, const float ratios[NOTE_PARTIALS], MlpScratch *scratch,
                 float levels[NOTE_LEVELS])
{
    NoteFrame frame;
    memcpy(&frame, run(model, &model->decoder, latents, note, velocity, seconds, scratch),
           sizeof frame);
    float places[NOTE_PARTIALS], key = log2f((float)note_to_hz(note));
    kernels()->logarithm(places, ratios, NOTE_PARTIALS, 1e-3f);
    /* Apart from the look-up, these are loops that the compiler can vectorise. */
    int points[NOTE_PARTIALS];
    float below[NOTE_PARTIALS], above[NOTE_PARTIALS];
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float octave = key + places[p];
        frame.partials[p] = octave < log2f(NOTE_TOP_HZ) ? frame.partials[p] : -INFINITY;
        places[p] = note_body_place(octave);
        points[p] = (int)places[p];
    }
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        below[p] = frame.body[points[p]];
        above[p] = frame.body[points[p] + 1];
    }
    for (int p = 0; p < NOTE_PARTIALS; p++)
        levels[p] = frame.partials[p] + lerp(below[p], above[p], places[p] - (float)points[p]);
    memcpy(levels + NOTE_PARTIALS, frame.noise, sizeof frame.noise);
    for (int i = 0; i < NOTE_LEVELS;
         i++) /* from 0 up, so that the largest in size is the highest */
        levels[i] = clamp(levels[i], -LEVEL_RANGE, LEVEL_RANGE) + LEVEL_RANGE;
    float strongest = kernels()->extent(levels, NOTE_LEVELS).largest;
    for (int i = 0; i < NOTE_LEVELS; i++)
        levels[i] -= strongest;
}

void note_to_amplitudes(float *decibels, int count)
{
    for (int i = 0; i < count; i++)
        decibels[i] *= (float)(M_LN10 / 20);
    kernels()->exponential(decibels, count);
}

float *note_steady_frame(const Model *model, const float *latents, float note, MlpScratch *scratch)
{
    NoteTraits traits;
    float ratios[NOTE_PARTIALS], levels[NOTE_LEVELS], *frame = scratch->values;
    note = clamp(note, model->lowest_note, model->highest_note);
    note_traits(model, latents, note, NOTE_STEADY_VELOCITY, scratch, &traits);
    note_ratios(&traits, ratios);
    note_levels(model, latents, note, NOTE_STEADY_VELOCITY, NOTE_STEADY_SECONDS, ratios, scratch,
                levels);
    note_to_amplitudes(levels, NOTE_LEVELS);
    memcpy(frame, levels + NOTE_MODES, (NOTE_LEVELS - NOTE_MODES) * sizeof *frame);
    for (int mode = 0; mode < NOTE_MODES; mode++) {
        float *harmonic = frame + (int)clamp(ratios[mode] - 0.5f, 0, MODEL_HARMONICS - 1);
        *harmonic = sqrtf(*harmonic * *harmonic + levels[mode] * levels[mode]);
    }
    float scale = 1 / sqrtf(kernels()->extent(frame, MODEL_HARMONICS).energy + 1e-20f);
    for (int i = 0; i < MODEL_HARMONICS + MODEL_NOISE_BANDS; i++)
        frame[i] *= scale;
    return frame;
}
