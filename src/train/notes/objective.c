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
#define SQUARED_WITHIN_UNITS 0.5f  /* the same for a trait */
#define SQUARED_WITHIN_TUNING 0.1f /* and for one that puts a partial in tune */
/* Instruments mix by loudness, so that neither drags the other to silence. */
#define BLEND_EXPONENT 0.3f
#define NEARLY_ABSENT_DB (ABSENT_DB + 20)
#define ABSENT_MARGIN_DB 30.0f /* under HEARD_DB, for a mode that the instrument does not have */
#define BEYOND_DB 1.5f /* by which each harmonic above the recordings' range is under the last */
/* Weights in the loss, where a low harmonic's is 1: */
#define NOISE_WEIGHT 0.6f
#define BEYOND_WEIGHT 0.2f
#define MODE_WEIGHT 0.6f
/* For a mode that is too loud, since one note's lack of it is weak evidence. */
#define LOUD_MODE_WEIGHT 0.5f
#define RESOLVED_HARMONICS 6.0f /* higher ones count for less and less */
#define BODY_WEIGHT 0.5f
#define FAINT_DB (-55.0f) /* under it, the level's course weighs less: */
#define FAINT_WEIGHT 0.15f
#define LEAST_PRESENCE 0.02f /* keeps a silent mode near its home */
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
    FILL(weights->level, 2);
    FILL(weights->bend, 0.2f);
    FILL(weights->vibrato, 0.2f);
    FILL(weights->modes, 1);
    FILL(weights->detune, 0.2f);
    for (int move = 0; move < MOVES; move++)
        for (int p = 0; p < NOTE_PARTIALS; p++)
            weights->moves[move][p] = 0.1f * objective->weights[p];
    weights->stiffness = 10;
    weights->loudness = 8;
    weights->fade = 4;
    fill((float *)&objective->trait_sharpness, NOTE_TRAIT_VALUES, 1 / SQUARED_WITHIN_UNITS);
    FILL(objective->trait_sharpness.modes, 1 / SQUARED_WITHIN_TUNING);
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

void levels_change(const Objective *objective, const NoteChange *change,
                   const float octaves[NOTE_PARTIALS], float levels[NOTE_LEVELS])
{
    for (int k = 0; k < NOTE_LEVELS; k++) {
        float octave = k < NOTE_PARTIALS ? octaves[k] : objective->band_octaves[k - NOTE_PARTIALS];
        float place = clamp(octave - octaves[NOTE_MODES], 0, COLOUR_POINTS - 1.001f);
        int point = (int)place;
        if (levels[k] > ABSENT_DB || k >= NOTE_PARTIALS)
            levels[k] +=
                lerp(change->colour[point], change->colour[point + 1], place - (float)point) +
                (k < NOTE_PARTIALS ? 0 : change->noise);
    }
}

/* The second note's share of something that the two notes have in these amounts. */
static float weighted_mix(float mix, float first, float second)
{
    return mix * second / ((1 - mix) * first + mix * second);
}

static float mode_mix(const Example *example, int mode)
{
    return weighted_mix(example->mix, example->notes[0]->presence[mode] + LEAST_PRESENCE,
                        example->notes[1]->presence[mode] + LEAST_PRESENCE);
}

void frame_target(const Objective *objective, const Example *example, float knot,
                  FrameTarget *target)
{
    const NoteLesson *first = example->notes[0], *second = example->notes[1];
    float *levels = target->levels, time = note_knot_time(knot) * exp2f(example->change.pace);
    float own = note_level(&first->traits, time), others = note_level(&second->traits, time);
    knot = note_knot_at(time);
    levels_at(first, knot, levels);
    if (example->mix > 0) { /* a note that has died away has no colour to give */
        float other[NOTE_LEVELS];
        levels_at(second, knot, other);
        blend(levels, other,
              weighted_mix(example->mix, db_to_gain(BLEND_EXPONENT * own),
                           db_to_gain(BLEND_EXPONENT * others)));
    }
    float shifts[] = {(example->sounding - (float)first->key) / 12,
                      (example->sounding - (float)second->key) / 12};
    for (int p = 0; p < NOTE_PARTIALS; p++)
        target->octaves[p] =
            lerp(first->octaves[p] + shifts[0], second->octaves[p] + shifts[1],
                 p < NOTE_MODES && example->mix > 0 ? mode_mix(example, p) : example->mix);
    if (example->change.colour[0] != 0 || example->change.colour[COLOUR_POINTS - 1] != 0)
        levels_change(objective, &example->change, target->octaves, levels);
    target->partials = NOTE_MODES + MAX(first->harmonics, 1);
    target->floor = fminf(HEARD_DB - lerp(own, others, example->mix), -LEAST_DEPTH_DB);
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
        bool is_absent = target->levels[k] < NEARLY_ABSENT_DB && k < NOTE_MODES;
        float least = is_absent ? HEARD_DB - ABSENT_MARGIN_DB : floor - UNHEARD_MARGIN_DB;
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

void frame_keep(const Objective *objective, const float *kept, const float *outputs, float *slopes)
{
    for (int k = 0; k < NOTE_FRAME_VALUES; k++) {
        float made = FRAME_UNIT * outputs[k];
        float floor = HEARD_DB - (k < NOTE_PARTIALS || k >= NOTE_LEVELS
                                      ? 0
                                      : objective->band_widths_db[k - NOTE_PARTIALS]);
        slopes[k] = (k < NOTE_LEVELS ? objective->weights[k] : BODY_WEIGHT) *
                    slope_of(made - kept[k]) * (MAX(made, kept[k]) < floor ? UNHEARD_WEIGHT : 1);
    }
}

static float loudest_knot(const float course[NOTE_KNOTS])
{
    float highest = course[0];
    for (int knot = 1; knot < NOTE_KNOTS; knot++)
        highest = MAX(course[knot], highest);
    return highest;
}

void trait_target(const Example *example, TraitTarget *target)
{
    NoteTraits *traits = &target->traits;
    const NoteTraits *first = &example->notes[0]->traits, *second = &example->notes[1]->traits;
    *traits = *first;
    traits->stiffness = example->tuned->traits.stiffness;
    for (int knot = 0; example->change.pace != 0 && knot < NOTE_KNOTS; knot++)
        traits->level[knot] =
            note_course(first->level, note_knot_time((float)knot) * exp2f(example->change.pace));
    float *values = (float *)traits;
    for (int i = 0; i < NOTE_TRAIT_VALUES; i++)
        values[i] = lerp(values[i], ((const float *)second)[i], example->mix);
    for (int mode = 0; mode < NOTE_MODES; mode++) {
        traits->modes[mode] =
            lerp(example->tuned->traits.modes[mode], second->modes[mode], mode_mix(example, mode));
        target->presence[mode] = lerp(example->notes[0]->presence[mode],
                                      example->notes[1]->presence[mode], example->mix);
    }
    /* Half-way from a short note to a slow one, neither's loudest moment would be left. */
    float lost = lerp(loudest_knot(first->level), loudest_knot(second->level), example->mix) -
                 loudest_knot(traits->level);
    for (int knot = 0; example->mix > 0 && knot < NOTE_KNOTS; knot++)
        traits->level[knot] += lost;
}

float trait_loss(const Objective *objective, const TraitTarget *target, const float *outputs,
                 float *slopes)
{
    const float *wanted = (const float *)&target->traits, *units = (const float *)&objective->units;
    const float *weights = (const float *)&objective->trait_weights;
    const float *sharpness = (const float *)&objective->trait_sharpness;
    for (int i = 0; i < NOTE_TRAIT_VALUES; i++) {
        float x = (outputs[i] - wanted[i] / units[i]) * sharpness[i];
        slopes[i] = weights[i] * MAX(MIN(x, 1), -1);
    }
    NoteTraits *by_trait = (NoteTraits *)slopes;
    for (int mode = 0; mode < NOTE_MODES; mode++)
        by_trait->modes[mode] *= target->presence[mode] + LEAST_PRESENCE;
    float error = 0;
    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        float made = ((const NoteTraits *)outputs)->level[knot] * objective->units.level[knot];
        float louder = MAX(made, target->traits.level[knot]);
        by_trait->level[knot] *= louder < FAINT_DB ? FAINT_WEIGHT : 1;
        error += (MAX(louder, FAINT_DB) - MAX(MIN(made, target->traits.level[knot]), FAINT_DB)) /
                 NOTE_KNOTS;
    }
    return error;
}
