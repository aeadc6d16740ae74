#include "train/autoencoder.h"

#include <cblas.h>
#include <string.h>

#include "base/memory.h"
#include "model/analysis.h"
#include "train/order.h"

enum {
    NARROW = 64, /* layers up to this wide cannot afford to lose units, so they stay leaky */
    GUESS_FRAMES = 2048,
    /* A musician visits the whole cube, and the training sounds only a thin part of it. So a
     * pitched decoder's batch ends with settings that no encoder gave: the centre, which learns
     * the average sound of each note, and random ones, which learn to be playable. */
    CENTRE_ROWS = 12,
    RANDOM_ROWS = 32,
};

#define LATENT_NOISE 0.04f /* makes the decoder smooth between the training sounds */
#define SPREAD_WEIGHT 0.2f
#define CENTRE_WEIGHT 0.08f
#define DARKEST_TILT 2.0f /* exponents of the harmonic number */
#define BRIGHTEST_TILT 0.8f
#define NEAR_PITCH 0.25f /* half an octave, as the networks take pitch */
#define PLAYABLE_WEIGHT 0.05f
#define RARE_NOTES 0.002f /* the share at each end that may be mistakes of pitch */

static Model *make_settings(const Recipe *recipe, const Corpus *corpus)
{
    Model *model = model_new(recipe->kind);
    model->latents = recipe->widths[recipe->latent];
    model->append = recipe->append == APPEND_MFCC ? APPEND_MFCC : APPEND_NONE;
    if (recipe->kind == MODEL_PITCHED) {
        float *notes = NEW(float, corpus->count);
        memcpy(notes, corpus->notes, (size_t)corpus->count * sizeof *notes);
        model->lowest_note = roundf(quantile(notes, corpus->count, RARE_NOTES));
        model->highest_note = roundf(quantile(notes, corpus->count, 1 - RARE_NOTES));
        free(notes);
    }
    return model;
}

static Network *make_half(const Recipe *recipe, const Model *model, int half, Random *random)
{
    int widths[MLP_MAX_LAYERS + 1], first = half == ENCODER ? 0 : recipe->latent + 1;
    int count = half == ENCODER ? recipe->latent + 1 : recipe->count - recipe->latent;
    Activation activations[MLP_MAX_LAYERS];
    /* Exact zeros suit the gaps in a spectrum, but they have no logarithm. */
    Activation output =
        recipe->kind == MODEL_PITCHED || recipe->log_weight > 0 ? ACTIVATION_EXP : ACTIVATION_RELU;
    widths[0] = half == ENCODER ? model_encoder_inputs(model) : model_decoder_inputs(model);
    for (int n = 0; n < count; n++) {
        int width =
            first + n < recipe->count ? recipe->widths[first + n] : model_frame_values(model);
        Activation last = half == ENCODER ? ACTIVATION_TANH : output;
        Activation hidden = width <= NARROW ? ACTIVATION_LEAKY_RELU : ACTIVATION_RELU;
        widths[n + 1] = width;
        activations[n] = recipe->paper ? ACTIVATION_RELU : n == count - 1 ? last : hidden;
    }
    NetworkShape shape = {count, widths, activations, recipe->biases, .batch = recipe->batch};
    if (half == DECODER) {
        shape.batch += CENTRE_ROWS + RANDOM_ROWS;
    } else {
        shape.first_differences = recipe->append == APPEND_DIFF1 || recipe->append == APPEND_DIFF12;
        shape.second_differences =
            recipe->append == APPEND_DIFF2 || recipe->append == APPEND_DIFF12;
    }
    return network_new(&shape, random);
}

/* Starts the output small. Where there are biases it starts at the corpus's mean, which for an
 * exponential is the geometric one, so that even a short training has the peaks' shapes. The
 * paper's ReLUs start at 0. */
static void guess_output(Dense *layer, const Corpus *corpus, bool paper)
{
    for (int i = 0; i < layer->inputs * layer->outputs; i++)
        layer->weights[i] *= 0.1f;
    bool exponential = layer->activation == ACTIVATION_EXP;
    if (!layer->bias || paper)
        return;
    int count = MIN(corpus->count, GUESS_FRAMES);
    for (int n = 0; n < count; n++) {
        const float *values = corpus_frame(corpus, n * (corpus->count / count)).values;
        for (int i = 0; i < layer->outputs; i++)
            layer->bias[i] += (exponential ? logf(values[i] + 1e-5f) : values[i]) / (float)count;
    }
}

Autoencoder *autoencoder_new(const Recipe *recipe, const Corpus *corpus)
{
    Autoencoder *autoencoder = NEW(Autoencoder, 1);
    Random random = {(uint64_t)recipe->seed};
    Model *settings = autoencoder->settings = make_settings(recipe, corpus);
    autoencoder->recipe = *recipe;
    for (int half = 0; half < HALVES; half++)
        autoencoder->halves[half] = make_half(recipe, settings, half, &random);
    Dense *output = network_last(autoencoder->halves[DECODER]);
    guess_output(output, corpus, recipe->paper);
    autoencoder->inputs = encoder_new(settings);
    autoencoder->augmenter = augmenter_new(settings, (float)recipe->augment);
    autoencoder->targets = NEW(float, (size_t)(recipe->batch + CENTRE_ROWS) * output->stride);
    return autoencoder;
}

void autoencoder_free(Autoencoder *autoencoder)
{
    if (!autoencoder)
        return;
    for (int half = 0; half < HALVES; half++)
        network_free(autoencoder->halves[half]);
    encoder_free(autoencoder->inputs);
    augmenter_free(autoencoder->augmenter);
    model_free(autoencoder->settings);
    free(autoencoder->targets);
    free(autoencoder);
}

static void load_batch(Autoencoder *autoencoder, const Corpus *corpus, const int *frames, int rows,
                       Random *random)
{
    Network *encoder = autoencoder->halves[ENCODER], *decoder = autoencoder->halves[DECODER];
    const Model *settings = autoencoder->settings;
    for (int row = 0; row < rows; row++) {
        Frame frame = corpus_frame(corpus, frames[row]);
        float *target = autoencoder->targets + row * network_last(decoder)->stride;
        memcpy(target, frame.values, (size_t)corpus->width * sizeof *target);
        if (random && autoencoder->recipe.augment > 0)
            augmenter_apply(autoencoder->augmenter, target, random);
        encoder_input(autoencoder->inputs, target, frame.note,
                      encoder->input + row * encoder->input_stride);
        if (settings->side == SIDE_PITCH)
            decoder->input[row * decoder->input_stride + settings->latents] =
                model_pitch_input(settings, frame.note);
    }
}

/* The loss of one of the decoder's rows against its target. Sets `weight` times its slopes. */
static float compare(Autoencoder *autoencoder, int row, float weight)
{
    const Recipe *recipe = &autoencoder->recipe;
    Dense *layer = network_last(autoencoder->halves[DECODER]);
    const float *output = layer->values + row * layer->stride;
    const float *target = autoencoder->targets + row * layer->stride;
    float *slopes = layer->slopes + row * layer->stride, log_weight = (float)recipe->log_weight;
    int partials = model_partials(autoencoder->settings);
    float loss = loss_linear(recipe->loss, output, target, partials, weight, slopes);
    if (log_weight > 0)
        loss += log_weight * loss_logarithmic(output, target, partials, layer->outputs,
                                              log_weight * weight, slopes);
    return weight * loss;
}

static void encode_batch(Autoencoder *autoencoder, int rows, Random *noise)
{
    Network *encoder = autoencoder->halves[ENCODER], *decoder = autoencoder->halves[DECODER];
    const Dense *latents = network_last(encoder);
    network_forward(encoder, rows);
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < latents->outputs; i++)
            decoder->input[row * decoder->input_stride + i] =
                latents->values[row * latents->stride + i] +
                (noise ? LATENT_NOISE * random_normal(noise) : 0);
}

/* Returns the mean loss of the first `rows`. */
static float decode_batch(Autoencoder *autoencoder, int rows, int extra_rows)
{
    Network *decoder = autoencoder->halves[DECODER];
    Dense *last = network_last(decoder);
    float loss = 0;
    network_forward(decoder, rows + extra_rows);
    memset(last->slopes, 0, (size_t)(rows + extra_rows) * (size_t)last->stride * sizeof(float));
    for (int row = 0; row < rows; row++)
        loss += compare(autoencoder, row, 1 / (float)rows);
    return loss;
}

/* Asks the centre for the mean of the batch's frames near one frame's pitch. A mean of amplitudes
 * is smoother and brighter than most of them. The first latent tilts it, and so becomes brightness.
 */
static void invent_centre(Autoencoder *autoencoder, int rows, int n, float brightness)
{
    Network *decoder = autoencoder->halves[DECODER];
    int latents = autoencoder->settings->latents, stride = network_last(decoder)->stride;
    float *input = decoder->input + (rows + n) * decoder->input_stride;
    float *target = autoencoder->targets + (rows + n) * stride;
    const float *pitches = decoder->input + latents;
    memset(input, 0, (size_t)latents * sizeof *input);
    memset(target, 0, (size_t)stride * sizeof *target);
    input[latents] = pitches[n % rows * decoder->input_stride];
    for (int row = 0; row < rows; row++)
        if (fabsf(pitches[row * decoder->input_stride] - input[latents]) < NEAR_PITCH)
            cblas_saxpy(stride, 1, autoencoder->targets + row * stride, 1, target, 1);
    input[0] = brightness;
    for (int h = 1; h < MODEL_HARMONICS; h++)
        target[h] *=
            powf((float)h + 1, brightness * (brightness < 0 ? DARKEST_TILT : BRIGHTEST_TILT));
    analysis_normalise(autoencoder->settings, target, target);
}

/* Half of the random settings are corners. */
static void invent_settings(Autoencoder *autoencoder, int rows, float *notes, Random *random)
{
    const Model *settings = autoencoder->settings;
    Network *decoder = autoencoder->halves[DECODER];
    int stride = decoder->input_stride, latents = settings->latents;
    float *input = decoder->input + (rows + CENTRE_ROWS) * stride;
    for (int n = 0; n < CENTRE_ROWS; n++)
        invent_centre(autoencoder, rows, n, random_signed(random));
    for (int n = 0; n < RANDOM_ROWS; n++, input += stride) {
        for (int i = 0; i < latents; i++)
            input[i] = n % 2 ? random_signed(random) : copysignf(1, random_signed(random));
        notes[n] = lerp(settings->lowest_note, settings->highest_note, random_uniform(random));
        input[latents] = model_pitch_input(settings, notes[n]);
    }
}

static float judge_settings(Autoencoder *autoencoder, int rows, const float *notes)
{
    Dense *last = network_last(autoencoder->halves[DECODER]);
    float loss = 0, weight = PLAYABLE_WEIGHT / RANDOM_ROWS;
    for (int n = 0; n < CENTRE_ROWS; n++)
        loss += compare(autoencoder, rows + n, CENTRE_WEIGHT / CENTRE_ROWS);
    for (int n = 0; n < RANDOM_ROWS; n++) {
        int at = (rows + CENTRE_ROWS + n) * last->stride;
        loss += weight * loss_unplayable(last->values + at, (float)note_to_hz(notes[n]), weight,
                                         last->slopes + at);
    }
    return loss;
}

float autoencoder_test(Autoencoder *autoencoder, const Corpus *corpus, const int *frames, int rows)
{
    load_batch(autoencoder, corpus, frames, rows, NULL);
    encode_batch(autoencoder, rows, NULL);
    return decode_batch(autoencoder, rows, 0);
}

float autoencoder_learn(Autoencoder *autoencoder, const Corpus *corpus, const int *frames, int rows,
                        Random *random, float *penalty)
{
    Network *encoder = autoencoder->halves[ENCODER], *decoder = autoencoder->halves[DECODER];
    Dense *latents = network_last(encoder);
    bool shaped = !autoencoder->recipe.paper;
    int extra_rows = autoencoder->recipe.kind == MODEL_PITCHED ? CENTRE_ROWS + RANDOM_ROWS : 0;
    float notes[RANDOM_ROWS];
    load_batch(autoencoder, corpus, frames, rows, random);
    encode_batch(autoencoder, rows, shaped ? random : NULL);
    if (extra_rows)
        invent_settings(autoencoder, rows, notes, random);
    float loss = decode_batch(autoencoder, rows, extra_rows);
    *penalty = extra_rows ? judge_settings(autoencoder, rows, notes) : 0;

    network_backward(decoder, rows + extra_rows, true);
    for (int row = 0; row < rows; row++)
        memcpy(latents->slopes + row * latents->stride,
               decoder->input_slopes + row * decoder->input_stride,
               (size_t)latents->outputs * sizeof(float));
    if (shaped)
        *penalty += SPREAD_WEIGHT * loss_spread(latents->values, rows, latents->outputs,
                                                latents->stride, SPREAD_WEIGHT, latents->slopes);
    network_backward(encoder, rows, false);
    return loss;
}

Model *autoencoder_export(const Autoencoder *autoencoder, float *const parameters[HALVES],
                          float leak)
{
    Model *model = model_new(autoencoder->recipe.kind);
    *model = *autoencoder->settings;
    model->append = autoencoder->recipe.append;
    model->synthesis = model->kind == MODEL_SPECTRAL ? SYNTHESIS_FRAME : SYNTHESIS_PEAKS;
    network_export(autoencoder->halves[ENCODER], parameters[ENCODER], leak, NULL, &model->encoder);
    network_export(autoencoder->halves[DECODER], parameters[DECODER], leak, NULL, &model->decoder);
    return model;
}
