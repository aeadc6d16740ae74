#include "train/noise_fit.h"

#include <string.h>

#include "base/memory.h"
#include "model/encode.h"
#include "train/adam.h"
#include "train/augment.h"
#include "train/network.h"
#include "train/order.h"

enum { EXAMPLES = 3072, HIDDEN = 48, BATCH = 48, FAR_ROWS = 12, STEPS = 2000 };

#define LEARNING_RATE 0.01
/* In each latent's deviations. A little noise makes the result smooth. The much more that some rows
 * get gives settings far from any training sound the usual noise of the nearest ones. */
#define LATENT_NOISE 0.1f
#define FAR_NOISE 1.2f
#define LEAST_DEVIATION 0.01f /* keeps an unused latent from being magnified */
#define FAINTEST 1e-12f       /* share of a frame's power that noise is raised to */
/* The slope of the noise's loss is 1 less the measured power over the network's, which is unbiased
 * for steady noise. It is held to this, so that the splash of a note's attack, whose latents are
 * the note's, does not leave noise in the whole note. */
#define STEEPEST 3.0f

typedef struct {
    float noise[NOISE_REGIONS];   /* as logarithms */
    float tones[NOISE_REGIONS];   /* the share of each region's power */
    float weights[NOISE_REGIONS]; /* of those shares */
} Example;

typedef struct {
    int width;
    float *latents; /* a row for each example */
    float means[MODEL_MAX_LATENTS], deviations[MODEL_MAX_LATENTS];
    Example examples[EXAMPLES];
} Lessons;

/* The measure was made before the frame was equalised, so it follows each region's change. */
static void describe(Example *example, const NoiseMeasure *measure, const float *equalised)
{
    float powers[NOISE_REGIONS], whole = 1e-30f;
    regions_gather(equalised, powers);
    for (int region = 0; region < NOISE_REGIONS; region++)
        whole += powers[region];
    for (int region = 0; region < NOISE_REGIONS; region++) {
        float both = measure->tones[region] + measure->noise[region] + 1e-30f;
        example->tones[region] = measure->tones[region] / both;
        example->noise[region] =
            logf(measure->noise[region] / both * powers[region] / whole + FAINTEST);
    }
}

/* The share of tones only matters where the decoder has something to play. So the network need not
 * learn where each note's partials lie, only whether the decoder's peaks are real. */
static void weigh(Example *example, const float *decoded)
{
    regions_gather(decoded, example->weights);
    for (int region = 0; region < NOISE_REGIONS; region++)
        example->weights[region] = sqrtf(example->weights[region]);
}

/* Gives every region's weights a mean of 1, and the latents a mean of 0 and a deviation of 1. */
static void standardise(Lessons *lessons)
{
    for (int region = 0; region < NOISE_REGIONS; region++) {
        float sum = 1e-20f;
        for (int n = 0; n < EXAMPLES; n++)
            sum += lessons->examples[n].weights[region];
        for (int n = 0; n < EXAMPLES; n++)
            lessons->examples[n].weights[region] *= EXAMPLES / sum;
    }
    for (int i = 0; i < lessons->width; i++) {
        float *column = lessons->latents + i;
        double sum = 0, squares = 0;
        for (int n = 0; n < EXAMPLES; n++)
            sum += column[n * lessons->width];
        float mean = lessons->means[i] = (float)(sum / EXAMPLES);
        for (int n = 0; n < EXAMPLES; n++)
            squares += pow(column[n * lessons->width] - mean, 2);
        float deviation = lessons->deviations[i] =
            (float)sqrt(squares / EXAMPLES) + LEAST_DEVIATION;
        for (int n = 0; n < EXAMPLES; n++)
            column[n * lessons->width] = (column[n * lessons->width] - mean) / deviation;
    }
}

/* Every other frame is equalised as in training, so that the knobs colour the noise too. */
static Lessons *gather_lessons(const Model *model, const Corpus *corpus, float augment,
                               Random *random)
{
    Lessons *lessons = NEW(Lessons, 1);
    Encoder *encoder = encoder_new(model);
    Augmenter *augmenter = augmenter_new(model, augment);
    MlpScratch *scratch = NEW(MlpScratch, 1);
    lessons->width = model->latents;
    lessons->latents = NEW(float, (size_t)EXAMPLES * model->latents);
    for (int n = 0; n < EXAMPLES; n++) {
        Frame frame = corpus_frame(corpus, (int)((int64_t)n * corpus->count / EXAMPLES));
        float values[WHOLE_FRAME_BINS], *latents = lessons->latents + n * model->latents;
        memcpy(values, frame.values, sizeof values);
        if (n % 2)
            augmenter_apply(augmenter, values, random);
        memcpy(latents, encoder_latents(encoder, values, frame.note),
               (size_t)model->latents * sizeof *latents);
        describe(&lessons->examples[n], frame.noise, values);
        weigh(&lessons->examples[n], model_decode_latents(model, latents, frame.note, scratch));
    }
    standardise(lessons);
    free(scratch);
    augmenter_free(augmenter);
    encoder_free(encoder);
    return lessons;
}

/* Starts from the same answer everywhere: each region's median noise and mean share of tones. */
static void guess_output(Dense *layer, const Lessons *lessons)
{
    memset(layer->weights, 0, (size_t)layer->inputs * (size_t)layer->outputs * sizeof(float));
    for (int region = 0; region < NOISE_REGIONS; region++) {
        float levels[EXAMPLES], tones = 1, rest = 1;
        for (int n = 0; n < EXAMPLES; n++) {
            const Example *example = &lessons->examples[n];
            levels[n] = example->noise[region];
            tones += example->weights[region] * example->tones[region];
            rest += example->weights[region] * (1 - example->tones[region]);
        }
        layer->bias[region] = quantile(levels, EXAMPLES, 0.5f);
        layer->bias[NOISE_REGIONS + region] = logf(tones / rest);
    }
}

/* Itakura-Saito divergence for the noise, and cross-entropy for the share of tones. */
static void set_slopes(const float *values, const Example *example, float *slopes)
{
    for (int region = 0; region < NOISE_REGIONS; region++) {
        float tones = 1 / (1 + expf(-values[NOISE_REGIONS + region]));
        slopes[region] = fmaxf(1 - expf(example->noise[region] - values[region]), -STEEPEST);
        slopes[NOISE_REGIONS + region] =
            example->weights[region] * (tones - example->tones[region]);
    }
}

static void learn_batch(Network *network, const Lessons *lessons, Random *random)
{
    Dense *last = network_last(network);
    int chosen[BATCH];
    for (int row = 0; row < BATCH; row++) {
        chosen[row] = (int)random_below(random, EXAMPLES);
        for (int i = 0; i < lessons->width; i++)
            network->input[row * network->input_stride + i] =
                lessons->latents[chosen[row] * lessons->width + i] +
                (row < FAR_ROWS ? FAR_NOISE : LATENT_NOISE) * random_normal(random);
    }
    network_forward(network, BATCH);
    for (int row = 0; row < BATCH; row++)
        set_slopes(last->values + row * last->stride, &lessons->examples[chosen[row]],
                   last->slopes + row * last->stride);
    network_backward(network, BATCH, false);
}

/* Lets the first layer take the latents as the model has them. */
static void undo_standardising(Layer *layer, const Lessons *lessons)
{
    for (int i = 0; i < layer->inputs; i++) {
        for (int output = 0; output < layer->outputs; output++) {
            layer_set_weight(layer, i, output,
                             layer_weight(layer, i, output) / lessons->deviations[i]);
            layer->bias[output] -= layer_weight(layer, i, output) * lessons->means[i];
        }
    }
}

void noise_fit(Model *model, const Corpus *corpus, const Recipe *recipe)
{
    Random random = {(uint64_t)recipe->seed};
    Lessons *lessons = gather_lessons(model, corpus, (float)recipe->augment, &random);
    /* The tanh layer bounds the answer at latents that no training sound has. */
    const int widths[] = {model->latents, HIDDEN, HIDDEN, NOISINESS_VALUES};
    const Activation activations[] = {ACTIVATION_LEAKY_RELU, ACTIVATION_TANH, ACTIVATION_LINEAR};
    Network *network = network_new(
        &(NetworkShape){COUNT(activations), widths, activations, true, .batch = BATCH}, &random);
    network->leak = 1; /* which makes the last layer linear in training */
    guess_output(network_last(network), lessons);
    Adam adam = adam_start(network->size);
    for (int step = 1; step <= STEPS; step++) {
        learn_batch(network, lessons, &random);
        adam_update(&adam, network->parameters, network->gradients, step,
                    (float)(LEARNING_RATE * (1 + cos(M_PI * step / STEPS)) / 2), 0);
    }
    network_export(network, network->parameters, 0, NULL, &model->noise);
    undo_standardising(&model->noise.layers[0], lessons);
    adam_clear(&adam);
    network_free(network);
    free(lessons->latents);
    free(lessons);
}
