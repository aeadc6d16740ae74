#include "train/notes/objective.h"

#include <string.h>

#include "kernel/kernels.h"

enum { BANDS = MODEL_NOISE_BANDS };

#define HEARD_DB (-72.0f)       /* from the note's loudest moment */
#define LEAST_DEPTH_DB 40.0f    /* but a quiet frame is learned this far under its own level */
#define UNHEARD_MARGIN_DB 12.0f /* what is not heard is asked to stay this far under the floor */
#define UNHEARD_WEIGHT 0.05f    /* of being quieter still */
/* Errors count by their square within this, and by their size beyond. */
#define SQUARED_WITHIN_DB 6.0f
#define SQUARED_WITHIN_UNITS 0.5f /* the same for a trait */
/* Instruments mix by loudness, so that neither drags the other to silence. */
#define BLEND_EXPONENT 0.3f
#define NEARLY_ABSENT_DB (ABSENT_DB + 20) /* even after a velocity's tilt */
#define TILT_OCTAVES 5.0f
#define BEYOND_DB 1.5f /* by which each harmonic above the recordings' range is under the last */
/* Weights in the loss, where a low harmonic's is 1: */
#define NOISE_WEIGHT 0.6f
#define BEYOND_WEIGHT 0.2f
#define MODE_WEIGHT 0.6f
/* For a mode that is too loud, since one note's lack of it is weak evidence. */
#define LOUD_MODE_WEIGHT 0.5f
#define RESOLVED_HARMONICS 6.0f /* higher ones count for less and less */
#define BODY_SMOOTHNESS 0.06f
#define BODY_SIZE 0.005f

static void fill(float *values, int count, float value)
{
    for (int i = 0; i < count; i++)
        values[i] = value;
}
#define FILL(array, value) fill((float *)(array), sizeof(array) / sizeof(float), value)

void objective_start(Objective *objective)
{
    for (int band = 0; band < BANDS; band++) {
        objective->band_octaves[band] = log2f(model_noise_hz(band));
        objective->band_widths_db[band] = 10 * log10f(model_noise_width(band));
        objective->weights[NOTE_PARTIALS + band] = NOISE_WEIGHT;
    }
    for (int p = 0; p < NOTE_PARTIALS; p++)
        objective->weights[p] = p < NOTE_MODES
                                    ? MODE_WEIGHT
                                    : fminf(RESOLVED_HARMONICS / (float)(p - NOTE_MODES + 1), 1);
    for (int band = 0; band < BANDS; band++) {
        float edge =
            band ? (objective->band_octaves[band - 1] + objective->band_octaves[band]) / 2 : 0;
        for (int i = (int)(4 * note_body_place(edge)); i < COUNT(objective->bands); i++)
            objective->bands[i] = (unsigned char)band;
    }

    /* A trait's unit is about as much as it varies. Those with many values weigh less each. */
    NoteTraits *units = &objective->units, *weights = &objective->trait_weights;
    *units = (NoteTraits){.stiffness = 3,
                          .loudness = 6,
                          .dynamics = 0.5f,
                          .vibrato_rate = 1,
                          .together = 0.5f,
                          .drift = 3,
                          .fade = 8,
                          .release = 1};
    FILL(units->level, 12);
    FILL(units->bend, 30);
    FILL(units->vibrato, 15);
    FILL(units->modes, 3);
    FILL(units->detune, 15);
    FILL(units->moves, 2);
    fill((float *)weights, NOTE_TRAIT_VALUES, 2);
    FILL(weights->level, 1);
    FILL(weights->bend, 0.2f);
    FILL(weights->vibrato, 0.2f);
    FILL(weights->modes, 1);
    FILL(weights->detune, 0.2f);
    for (int move = 0; move < MOVES; move++)
        for (int p = 0; p < NOTE_PARTIALS; p++)
            weights->moves[move][p] = 0.1f * objective->weights[p];
    weights->stiffness = 10;
}

static void levels_at(const NoteLesson *note, float knot, float levels[NOTE_LEVELS])
{
    int before = MIN((int)knot, NOTE_KNOTS - 2);
    for (int k = 0; k < NOTE_LEVELS; k++)
        levels[k] =
            lerp(note->levels[before][k], note->levels[before + 1][k], knot - (float)before);
}

/* Mixes two sets of dB as their amplitudes to a power. Spoils `other`. */
static void blend(float levels[NOTE_LEVELS], float other[NOTE_LEVELS], float mix)
{
    const float nepers = BLEND_EXPONENT * (float)M_LN10 / 20;
    for (int k = 0; k < NOTE_LEVELS; k++) {
        levels[k] *= nepers;
        other[k] *= nepers;
    }
    kernels()->exponential(levels, NOTE_LEVELS);
    kernels()->exponential(other, NOTE_LEVELS);
    for (int k = 0; k < NOTE_LEVELS; k++)
        levels[k] = lerp(levels[k], other[k], mix);
    kernels()->logarithm(levels, levels, NOTE_LEVELS, 1e-20f);
    for (int k = 0; k < NOTE_LEVELS; k++)
        levels[k] *= (float)M_LN2 / nepers;
}

void frame_target(const Objective *objective, const Example *example, float knot,
                  FrameTarget *target)
{
    const NoteLesson *first = example->notes[0], *second = example->notes[1];
    float *levels = target->levels, time = note_knot_time(knot);
    levels_at(first, knot, levels);
    if (example->mix > 0) {
        float other[NOTE_LEVELS];
        levels_at(second, knot, other);
        blend(levels, other, example->mix);
    }
    for (int p = 0; p < NOTE_PARTIALS; p++)
        target->octaves[p] = lerp(first->octaves[p], second->octaves[p], example->mix);
    float key = target->octaves[NOTE_MODES];
    for (int k = 0; example->tilt != 0 && k < NOTE_LEVELS; k++) {
        float octave =
            k < NOTE_PARTIALS ? target->octaves[k] : objective->band_octaves[k - NOTE_PARTIALS];
        levels[k] += example->tilt * (clamp(octave - key, 0, TILT_OCTAVES) - 1);
    }
    target->partials = NOTE_MODES + MAX(first->harmonics, 1);
    float level =
        lerp(note_level(&first->traits, time), note_level(&second->traits, time), example->mix);
    target->floor = fminf(HEARD_DB - level, -LEAST_DEPTH_DB);
}

static inline float slope_of(float error)
{
    float x = error * (1 / SQUARED_WITHIN_DB);
    return MAX(MIN(x, 1), -1);
}

/* Partials that share a band of the ear are heard by their summed power. Each one's mean in dB
 * would fall short of that. Adds to the slopes, and returns the bands' mean error. */
static float add_band_loss(const Objective *objective, const FrameTarget *target,
                           const float made[NOTE_LEVELS], const unsigned char bands[NOTE_LEVELS],
                           float slopes[NOTE_LEVELS])
{
    float powers[2][NOTE_LEVELS], sums[2][BANDS], errors[2][BANDS], mean = 0;
    for (int side = 0; side < 2; side++) {
        const float *levels = side ? target->levels : made;
        for (int k = 0; k < NOTE_LEVELS; k++)
            powers[side][k] = (levels[k] - target->floor) * (float)(M_LN10 / 10);
        for (int band = 0; band < BANDS; band++)
            powers[side][NOTE_PARTIALS + band] +=
                objective->band_widths_db[band] * (float)(M_LN10 / 10);
        kernels()->exponential(powers[side], NOTE_LEVELS);
        for (int band = 0; band < BANDS; band++)
            sums[side][band] = 1 + powers[side][NOTE_PARTIALS + band];
        for (int p = 0; p < target->partials; p++)
            sums[side][bands[p]] += powers[side][p];
        kernels()->logarithm(errors[side], sums[side], BANDS, 1);
    }
    for (int band = 0; band < BANDS; band++) {
        float error = (errors[0][band] - errors[1][band]) * (float)(10 * M_LN2 / M_LN10);
        mean += fabsf(error) / BANDS;
        errors[0][band] = slope_of(error) / sums[0][band];
        slopes[NOTE_PARTIALS + band] += errors[0][band] * powers[0][NOTE_PARTIALS + band];
    }
    for (int p = 0; p < target->partials; p++)
        slopes[p] += errors[0][bands[p]] * powers[0][p];
    return mean;
}

/* Keeps the body smooth and small where the notes do not call for more. */
static void restrain_body(const float body[NOTE_BODY_POINTS], float slopes[NOTE_BODY_POINTS])
{
    for (int i = 0; i < NOTE_BODY_POINTS; i++) {
        float bend = 2 * body[i] - body[MAX(i - 1, 0)] - body[MIN(i + 1, NOTE_BODY_POINTS - 1)];
        slopes[i] = BODY_SMOOTHNESS * bend + BODY_SIZE * body[i];
    }
}

float frame_loss(const Objective *objective, const FrameTarget *target, const float *outputs,
                 float *slopes)
{
    float made[NOTE_FRAME_VALUES], places[NOTE_PARTIALS], *body = made + NOTE_LEVELS;
    unsigned char bands[NOTE_LEVELS];
    for (int k = 0; k < NOTE_FRAME_VALUES; k++)
        made[k] = FRAME_UNIT * outputs[k];
    for (int p = 0; p < target->partials; p++) {
        places[p] = note_body_place(target->octaves[p]);
        int point = (int)places[p];
        made[p] += lerp(body[point], body[point + 1], places[p] - (float)point);
        bands[p] = objective->bands[(int)(4 * places[p])];
    }
    for (int k = 0; k < NOTE_LEVELS; k++) {
        float floor =
            target->floor - (k < NOTE_PARTIALS ? 0 : objective->band_widths_db[k - NOTE_PARTIALS]);
        float least = target->levels[k] < NEARLY_ABSENT_DB && k < NOTE_MODES
                          ? ABSENT_DB
                          : floor - UNHEARD_MARGIN_DB;
        float error = made[k] - MAX(target->levels[k], least);
        slopes[k] = objective->weights[k] * slope_of(error) *
                    (target->levels[k] < least && error < 0 ? UNHEARD_WEIGHT : 1);
    }
    for (int p = 0; p < NOTE_MODES; p++) {
        slopes[p] *= slopes[p] > 0 ? LOUD_MODE_WEIGHT : 1;
        if (target->octaves[p] > log2f(NOTE_TOP_HZ)) { /* the recording says nothing of it */
            slopes[p] = 0;
            made[p] = ABSENT_DB;
        }
    }
    float loss = add_band_loss(objective, target, made, bands, slopes);

    restrain_body(body, slopes + NOTE_LEVELS);
    for (int p = 0; p < target->partials; p++) {
        int point = (int)places[p];
        float share = places[p] - (float)point,
              slope = target->levels[p] > NEARLY_ABSENT_DB ? slopes[p] : 0;
        slopes[NOTE_LEVELS + point] += (1 - share) * slope;
        slopes[NOTE_LEVELS + point + 1] += share * slope;
    }
    /* Harmonics that no recording could hold are heard on lower keys, so they taper off. */
    float last = FRAME_UNIT * outputs[target->partials - 1];
    for (int p = target->partials; p < NOTE_PARTIALS; p++) {
        float wanted = fmaxf(last - BEYOND_DB * (float)(p + 1 - target->partials),
                             fminf(last, HEARD_DB - UNHEARD_MARGIN_DB));
        slopes[p] = BEYOND_WEIGHT * objective->weights[p] * slope_of(made[p] - wanted);
    }
    return loss;
}

void trait_target(const Objective *objective, const Example *example, float *target)
{
    NoteTraits traits = example->notes[0]->traits;
    traits.stiffness = example->tuned->traits.stiffness;
    memcpy(traits.modes, example->tuned->traits.modes, sizeof traits.modes);
    const float *first = (const float *)&traits;
    const float *second = (const float *)&example->notes[1]->traits;
    const float *units = (const float *)&objective->units;
    for (int i = 0; i < NOTE_TRAIT_VALUES; i++)
        target[i] = lerp(first[i], second[i], example->mix) / units[i];
}

void trait_loss(const Objective *objective, const float *target, const float *outputs,
                float *slopes)
{
    const float *weights = (const float *)&objective->trait_weights;
    for (int i = 0; i < NOTE_TRAIT_VALUES; i++) {
        float x = (outputs[i] - target[i]) * (1 / SQUARED_WITHIN_UNITS);
        slopes[i] = weights[i] * MAX(MIN(x, 1), -1);
    }
}
