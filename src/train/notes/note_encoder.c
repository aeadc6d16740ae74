#include "train/notes/note_encoder.h"

#include <string.h>

#include "base/memory.h"
#include "model/analysis.h"
#include "model/encode.h"
#include "train/adam.h"
#include "train/map.h"
#include "train/network.h"
#include "train/notes/syllabus.h"

enum { EXAMPLES = 16384, STEPS = 2500, BATCH = 128, MAP_POINTS = 512 };

#define RATE 4e-3
#define MOST_RIPPLE_DB 5.0f
#define LOWEST_FLOOR_DB (-85.0f)
#define HIGHEST_FLOOR_DB (-35.0f)

/* Near an instrument or on the way to another, and often well beyond both. */
static void draw_latents(const Model *model, Random *random, float latents[KNOBS])
{
    const float *from =
        model->instruments[random_below(random, (uint32_t)model->instrument_count)].latents;
    const float *to =
        model->instruments[random_below(random, (uint32_t)model->instrument_count)].latents;
    float way = fmaxf(random_signed(random), 0), spread = 0.7f * random_uniform(random);
    for (int i = 0; i < KNOBS; i++)
        latents[i] = clamp(lerp(from[i], to[i], way) + spread * random_normal(random), -1, 1);
}

/* A real sound is never quite the decoder's: its harmonics are uneven, and the weak ones are
 * missing or lost in noise. `top` is the number of the harmonic at half the sample rate. */
static void roughen(float *harmonics, float top, Random *random)
{
    float ripple = MOST_RIPPLE_DB * random_uniform(random);
    float floor = db_to_gain(lerp(LOWEST_FLOOR_DB, HIGHEST_FLOOR_DB, random_uniform(random)));
    float noise = random_bits(random) & 1 ? floor : 0;
    for (int h = 0; h < MODEL_HARMONICS; h++) {
        float kept = harmonics[h] > floor ? harmonics[h] : noise;
        harmonics[h] = (float)(h + 1) < top ? kept * db_to_gain(ripple * random_signed(random)) : 0;
    }
}

static void make_examples(const Model *model, int count, Random *random, float *inputs,
                          float *latents)
{
    Encoder *encoder = encoder_new(model);
    MlpScratch *scratch = NEW(MlpScratch, 1);
    for (int i = 0; i < count; i++) {
        float note = lerp(model->lowest_note - 6, model->highest_note + 6, random_uniform(random));
        draw_latents(model, random, latents + i * KNOBS);
        float *frame = model_decode_latents(model, latents + i * KNOBS, note, scratch);
        roughen(frame, model->rate / (2 * (float)note_to_hz(note)), random);
        encoder_input(encoder, frame, note, inputs + (size_t)i * model_encoder_inputs(model));
    }
    free(scratch);
    encoder_free(encoder);
}

static void draw_map(Model *model, Random *random)
{
    int count = MAX(model->instrument_count, MAP_POINTS / 2);
    float *rows = NEW(float, (size_t)count *KNOBS);
    for (int i = 0; i < count; i++) {
        if (i < model->instrument_count)
            memcpy(rows + i * KNOBS, model->instruments[i].latents, KNOBS * sizeof *rows);
        else
            draw_latents(model, random, rows + i * KNOBS);
    }
    map_draw(model, rows, count);
    /* Many instruments have been laid out so that the first two knobs are a map already. */
    for (int i = 0; model->instrument_count > MOST_FROM_LIBRARY && i < model->map_count; i++) {
        model->map[i].x = model->map[i].knobs[0];
        model->map[i].y = model->map[i].knobs[1];
    }
    free(rows);
}

void note_encoder_fit(Model *model, uint64_t seed, double effort)
{
    Random random = {seed};
    int width = model_encoder_inputs(model), steps = (int)ceil(STEPS * effort);
    int count = (int)ceil(EXAMPLES * effort);
    float *inputs = NEW(float, (size_t)count *width), *latents = NEW(float, (size_t)count *KNOBS);
    make_examples(model, count, &random, inputs, latents);
    const Activation activations[] = {ACTIVATION_LEAKY_RELU, ACTIVATION_LEAKY_RELU,
                                      ACTIVATION_TANH};
    Network *network = network_new(&(NetworkShape){.count = COUNT(activations),
                                                   .widths = (int[]){width, 128, 64, KNOBS},
                                                   .activations = activations,
                                                   .biases = true,
                                                   .batch = BATCH},
                                   &random);
    Adam adam = adam_start(network->size);
    Dense *last = network_last(network);
    for (int step = 0; step < steps; step++) {
        size_t chosen[BATCH];
        for (int row = 0; row < BATCH; row++) {
            chosen[row] = random_below(&random, (uint32_t)count);
            memcpy(network->input + row * network->input_stride, inputs + chosen[row] * width,
                   (size_t)width * sizeof *inputs);
        }
        network_forward(network, BATCH);
        for (int row = 0; row < BATCH; row++)
            for (int i = 0; i < KNOBS; i++)
                last->slopes[row * last->stride + i] =
                    last->values[row * last->stride + i] - latents[chosen[row] * KNOBS + i];
        network_backward(network, BATCH, false);
        adam_update(&adam, network->parameters, network->gradients, step + 1,
                    (float)adam_rate(RATE, (step + 0.5) / steps), 0);
    }
    network_export(network, network->parameters, 0, NULL, &model->encoder);
    draw_map(model, &random);
    adam_clear(&adam);
    network_free(network);
    free(inputs);
    free(latents);
}
