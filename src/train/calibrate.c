#include "train/calibrate.h"

#include <cblas.h>
#include <string.h>

#include "base/memory.h"
#include "model/encode.h"
#include "train/effect.h"
#include "train/map.h"
#include "train/order.h"

enum {
    MIDDLE = KNOB_CURVE_POINTS / 2,
    MOST_WIDENINGS = 12,
    MOST_NARROWINGS = 40,
    NOISE_GRADES = 8
};

#define OUTLIERS 0.005f   /* the share of the frames beyond each end of a knob */
#define LEAST_HALF 0.2f   /* of the range, on either side of the middle */
#define IN_TUNE 0.08f     /* semitones */
#define LEAST_EFFECT 4.0f /* dB */
#define SILENT 1e-3f      /* of the peak at the centre */

/* The latents of some training sounds. */
typedef struct {
    int count;
    float *rows;
    float *faults; /* of encoded ones: how badly each would do as a spectral model's centre */
} Samples;

/* From a clean tone to pure noise, in even steps of the noise's RMS, and one more for cut frames.
 */
static int noise_grade(const NoiseMeasure *measure)
{
    float share = cblas_sasum(NOISE_REGIONS, measure->noise, 1);
    return measure->is_borrowed ? NOISE_GRADES
                                : (int)clamp(sqrtf(share) * NOISE_GRADES, 0, NOISE_GRADES - 1);
}

/* The frame at a note's attack is rich, but it is the splash that makes it so, and that would be
 * held as noise. So a frame is worse for being noisy to a degree that few others are. */
static void fault_rare_noise(Samples *samples, const Corpus *corpus)
{
    int counts[NOISE_GRADES + 1] = {0};
    for (int i = 0; i < corpus->count; i++)
        counts[noise_grade(&corpus->noise[i])]++;
    for (int i = 0; i < samples->count; i++) {
        int grade = noise_grade(&corpus->noise[(int64_t)i * corpus->count / samples->count]);
        samples->faults[i] += logf((float)corpus->count / (float)counts[grade]);
    }
}

static Samples encode_samples(const Model *model, const Corpus *corpus)
{
    int count = MIN(corpus->count, CALIBRATION_FRAMES);
    Samples samples = {count, NEW(float, (size_t)count * model->latents), NEW(float, count)};
    Encoder *encoder = encoder_new(model);
    for (int i = 0; i < count; i++) {
        Frame frame = corpus_frame(corpus, (int)((int64_t)i * corpus->count / count));
        memcpy(samples.rows + i * model->latents,
               encoder_latents(encoder, frame.values, frame.note),
               (size_t)model->latents * sizeof(float));
        float richness = cblas_sdot(corpus->width, frame.values, 1, frame.values, 1);
        samples.faults[i] =
            1 / richness + (fabsf(frame.note - 60) < IN_TUNE ? 0 : (float)model->latents);
    }
    encoder_free(encoder);
    if (model->noise.count && corpus->noise)
        fault_rare_noise(&samples, corpus);
    return samples;
}

static Samples samples_from_map(const Model *model)
{
    Samples samples = {model->map_count, NEW(float, (size_t)model->map_count * model->latents + 1),
                       NULL};
    for (int i = 0; i < samples.count; i++)
        model_knobs_to_latents(model, model->map[i].knobs, samples.rows + i * model->latents);
    return samples;
}

typedef struct {
    float low, middle, high;
} Range;

/* Between its training sounds a spectral model blurs pitches together, so its centre is a real one,
 * typical and rich: a middle C if there is one, which puts the keys in tune. */
static void centre_on_a_sound(const Model *model, const Samples *samples, Range *ranges)
{
    const float *best = samples->rows;
    float least = INFINITY;
    for (int i = 0; i < samples->count; i++) {
        const float *row = samples->rows + i * model->latents;
        float cost = samples->faults[i];
        for (const Range *range = ranges; range < ranges + model->latents; range++) {
            float offset =
                (row[range - ranges] - range->middle) / (range->high - range->low + 1e-20f);
            cost += offset * offset;
        }
        best = cost < least ? row : best;
        least = MIN(cost, least);
    }
    for (int latent = 0; latent < model->latents; latent++)
        ranges[latent].middle = best[latent];
}

static void lay_curve(float curve[KNOB_CURVE_POINTS], Range range)
{
    for (int step = 0; step <= MIDDLE; step++) {
        curve[MIDDLE - step] = lerp(range.middle, range.low, (float)step / MIDDLE);
        curve[MIDDLE + step] = lerp(range.middle, range.high, (float)step / MIDDLE);
    }
}

static void fit_curves(Model *model, const Samples *samples)
{
    float *values = NEW(float, samples->count);
    Range ranges[MODEL_MAX_LATENTS] = {0};
    for (int latent = 0; latent < model->latents; latent++) {
        for (int i = 0; i < samples->count; i++)
            values[i] = samples->rows[i * model->latents + latent];
        ranges[latent].low = quantile(values, samples->count, OUTLIERS);
        ranges[latent].middle = quantile(values, samples->count, 0.5f);
        ranges[latent].high = quantile(values, samples->count, 1 - OUTLIERS);
    }
    free(values);
    if (model->kind == MODEL_SPECTRAL)
        centre_on_a_sound(model, samples, ranges);
    for (int latent = 0; latent < model->latents; latent++) {
        Range range = ranges[latent];
        float least = LEAST_HALF * (range.high - range.low);
        range.low = fminf(range.low, range.middle - least);
        range.high = fmaxf(range.high, range.middle + least);
        lay_curve(model->curves[latent], range);
    }
}

static void scale_curve(float curve[KNOB_CURVE_POINTS], float factor)
{
    for (int point = 0; point < KNOB_CURVE_POINTS; point++)
        curve[point] = lerp(curve[MIDDLE], curve[point], factor);
}

static int count_knobs(const Model *model)
{
    return MIN(model->latents, KNOBS);
}

static void widen_weak_knobs(Model *model, MlpScratch *scratch)
{
    for (int knob = 0; knob < count_knobs(model); knob++)
        for (int i = 0;
             i < MOST_WIDENINGS && effect_of_knob(model, knob, scratch).decibels < LEAST_EFFECT;
             i++)
            scale_curve(model->curves[knob], 1.15f);
}

/* The knobs must still reach every instrument, and a lone one stays in the middle. They also stay
 * within `learned`, since a model of whole notes knows nothing beyond its own curves. */
static void keep_instruments(Model *model, float learned[KNOBS][KNOB_CURVE_POINTS])
{
    for (int knob = 0; knob < count_knobs(model); knob++) {
        float *curve = model->curves[knob], *ends = learned[knob];
        float least = fminf(ends[0], ends[2 * MIDDLE]), most = fmaxf(ends[0], ends[2 * MIDDLE]);
        Range range = {curve[0], curve[MIDDLE], curve[2 * MIDDLE]};
        if (model->instrument_count == 1)
            range.middle = model->instruments[0].latents[knob];
        float margin = LEAST_HALF * (range.high - range.low);
        range.low = fmaxf(fminf(range.low, range.middle - margin), least);
        range.high = fminf(fmaxf(range.high, range.middle + margin), most);
        for (int i = 0; i < model->instrument_count; i++) {
            range.low = fminf(model->instruments[i].latents[knob], range.low);
            range.high = fmaxf(model->instruments[i].latents[knob], range.high);
        }
        range.middle = clamp(range.middle, range.low, range.high);
        lay_curve(curve, range);
    }
}

/* Bit k of `corner` puts knob k at its top; -1 is the centre. */
static float peak_at(const Model *model, int corner, MlpScratch *scratch)
{
    float knobs[KNOBS], peak = 0;
    for (int knob = 0; knob < KNOBS; knob++)
        knobs[knob] = corner < 0 ? 0.5f : (float)(corner >> knob & 1);
    const float *frame = model_decode(model, knobs, 60, scratch);
    for (int i = 0; i < model_partials(model); i++)
        peak = MAX(frame[i], peak);
    return peak;
}

/* Draws in the ends that meet at a silent corner. An exponential is never silent, however small,
 * since the engine sets the level. */
static bool narrow_silent_corners(Model *model, MlpScratch *scratch)
{
    bool positive = model->decoder.layers[model->decoder.count - 1].activation == ACTIVATION_EXP;
    float least = positive ? 0 : SILENT * peak_at(model, -1, scratch);
    if (peak_at(model, -1, scratch) == 0)
        return false;
    for (int round = 0; round < MOST_NARROWINGS; round++) {
        int silent = 0;
        while (silent < 1 << KNOBS && peak_at(model, silent, scratch) > least)
            silent++;
        if (silent == 1 << KNOBS)
            return true;
        for (int knob = 0; knob < count_knobs(model); knob++) {
            float *middle = &model->curves[knob][MIDDLE];
            for (int step = 1, way = silent >> knob & 1 ? 1 : -1; step <= MIDDLE; step++)
                middle[way * step] = lerp(*middle, middle[way * step], 0.9f);
        }
    }
    return false;
}

static void swap(float *a, float *b)
{
    float kept = *a;
    *a = *b;
    *b = kept;
}

static void swap_weights(Layer *layer, int input, int output, int other_input, int other_output)
{
    float kept = layer_weight(layer, input, output);
    layer_set_weight(layer, input, output, layer_weight(layer, other_input, other_output));
    layer_set_weight(layer, other_input, other_output, kept);
}

static void swap_inputs(Mlp *mlp, int a, int b)
{
    for (int output = 0; mlp->count && output < mlp->layers[0].outputs; output++)
        swap_weights(&mlp->layers[0], a, output, b, output);
}

static void swap_latents(Model *model, Samples *samples, int a, int b)
{
    swap_inputs(&model->decoder, a, b);
    swap_inputs(&model->traits, a, b);
    swap_inputs(&model->noise, a, b);
    for (int i = 0; i < model->instrument_count; i++)
        swap(&model->instruments[i].latents[a], &model->instruments[i].latents[b]);
    if (model->encoder.count) {
        Layer *last = &model->encoder.layers[model->encoder.count - 1];
        for (int input = 0; input < last->inputs; input++)
            swap_weights(last, input, a, input, b);
        swap(&last->bias[a], &last->bias[b]);
    }
    for (int point = 0; point < KNOB_CURVE_POINTS; point++)
        swap(&model->curves[a][point], &model->curves[b][point]);
    for (int i = 0; i < samples->count; i++)
        swap(&samples->rows[i * model->latents + a], &samples->rows[i * model->latents + b]);
}

static void order_knobs(Model *model, Samples *samples, MlpScratch *scratch)
{
    float effects[KNOBS];
    for (int knob = 0; knob < count_knobs(model); knob++) {
        Effect effect = effect_of_knob(model, knob, scratch);
        for (int step = 1; effect.brightening < 0 && step <= MIDDLE; step++)
            swap(&model->curves[knob][MIDDLE - step], &model->curves[knob][MIDDLE + step]);
        effects[knob] = effect.decibels;
        for (int place = knob; place > 0 && effects[place] > effects[place - 1]; place--) {
            swap(&effects[place], &effects[place - 1]);
            swap_latents(model, samples, place, place - 1);
        }
    }
}

bool calibrate(Model *model, const Corpus *corpus, bool reorder)
{
    MlpScratch *scratch = NEW(MlpScratch, 1);
    bool heard = corpus->count > 0 && model->encoder.count > 0;
    Samples samples = heard ? encode_samples(model, corpus) : samples_from_map(model);
    if (heard) {
        float learned[KNOBS][KNOB_CURVE_POINTS];
        memcpy(learned, model->curves, sizeof learned);
        fit_curves(model, &samples);
        widen_weak_knobs(model, scratch);
        if (model->instrument_count)
            keep_instruments(model, learned);
    }
    bool sounds = narrow_silent_corners(model, scratch);
    if (reorder)
        order_knobs(model, &samples, scratch);
    map_draw(model, samples.rows, samples.count);
    free(samples.rows);
    free(samples.faults);
    free(scratch);
    return sounds;
}
