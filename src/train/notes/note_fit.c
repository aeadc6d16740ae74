#include "train/notes/note_fit.h"

#include <string.h>

#include "base/memory.h"
#include "kernel/kernels.h"
#include "train/notes/knobs.h"

#define TRIAL_SHARE 0.3 /* of the steps */
/* Scales the last layer's random weights, so that it starts near the mean. */
#define FIRST_OUTPUT_SCALE 0.1f

enum { HIDDEN_LAYERS = 3, TRAIT_BATCH_SHARE = 4, MEAN_EXAMPLES = 512 };

/* Enough for the notes: a large library shares much of what it learns. */
static int steps_for(int notes)
{
    return (int)(1200 + 400 * pow(notes, 0.6));
}

static int width_for(int instruments)
{
    return instruments <= 2 ? 176 : instruments <= 16 ? 240 : 368;
}

static Network *new_network(int inputs, int width, int outputs, int batch, Random *random)
{
    int widths[HIDDEN_LAYERS + 2] = {inputs};
    Activation activations[HIDDEN_LAYERS + 1];
    for (int n = 0; n <= HIDDEN_LAYERS; n++) {
        widths[n + 1] = n < HIDDEN_LAYERS ? width : outputs;
        activations[n] = n < HIDDEN_LAYERS ? ACTIVATION_RELU : ACTIVATION_LINEAR;
    }
    Network *network = network_new(&(NetworkShape){.count = HIDDEN_LAYERS + 1,
                                                   .widths = widths,
                                                   .activations = activations,
                                                   .biases = true,
                                                   .batch = batch},
                                   random);
    Dense *first = &network->layers[0], *last = network_last(network);
    /* With few inputs, units that all bend at zero would be much alike. */
    for (int i = 0; i < first->outputs; i++)
        first->bias[i] = 0.7f * random_signed(random);
    for (int i = 0; i < last->inputs * last->outputs; i++)
        last->weights[i] *= FIRST_OUTPUT_SCALE;
    return network;
}

static float any_knot(Random *random)
{
    return (NOTE_KNOTS - 1) * random_uniform(random);
}

static void start_at_means(NoteFit *fit, Random *random)
{
    float *levels = network_last(fit->networks[NOTE_DECODER])->bias;
    float *traits = network_last(fit->networks[NOTE_TRAITS])->bias, target[NOTE_TRAIT_VALUES];
    for (int i = 0; i < MEAN_EXAMPLES; i++) {
        Example example = example_draw(fit->syllabus, false, random);
        frame_target(&fit->objective, &example, any_knot(random), fit->targets);
        for (int k = 0; k < NOTE_LEVELS; k++)
            levels[k] += fmaxf(fit->targets->levels[k], -100) / (FRAME_UNIT * MEAN_EXAMPLES);
        trait_target(&fit->objective, &example, target);
        for (int k = 0; k < NOTE_TRAIT_VALUES; k++)
            traits[k] += target[k] / MEAN_EXAMPLES;
    }
}

static Model *new_settings(const Syllabus *syllabus)
{
    Model *model = model_new(MODEL_PITCHED);
    model->lowest_note = (float)syllabus->lowest_key;
    model->highest_note = (float)syllabus->highest_key;
    return model;
}

static bool keeps_any_out(const Syllabus *syllabus)
{
    for (int i = 0; i < syllabus->count; i++)
        for (int n = 0; n < syllabus->lessons[i].count; n++)
            if (syllabus->lessons[i].notes[n].is_kept_out)
                return true;
    return false;
}

NoteFit *note_fit_new(const Syllabus *syllabus, const NoteRecipe *recipe)
{
    NoteFit *fit = NEW(NoteFit, 1);
    Random random = {(uint64_t)recipe->seed};
    int width = width_for(syllabus->count), axes = syllabus->axes;
    fit->syllabus = syllabus;
    fit->recipe = *recipe;
    fit->settings = new_settings(syllabus);
    fit->epoch_steps = steps_for(syllabus_notes(syllabus)) / NOTE_FIT_EPOCHS;
    fit->steps = (int)fmin((double)recipe->epochs * fit->epoch_steps, 1 << 24);
    fit->trial_steps = keeps_any_out(syllabus) ? (int)(TRIAL_SHARE * fit->steps) : 0;
    fit->targets = NEW(FrameTarget, recipe->batch);
    objective_start(&fit->objective);
    fit->networks[NOTE_DECODER] =
        new_network(axes + MODEL_NOTE_INPUTS, width, NOTE_FRAME_VALUES, recipe->batch, &random);
    fit->networks[NOTE_TRAITS] =
        new_network(axes + NOTE_TRAIT_INPUTS, round_up(width / 2, KERNEL_STEP), NOTE_TRAIT_VALUES,
                    recipe->batch, &random);
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        fit->optimisers[n] = adam_start(fit->networks[n]->size);
        fit->trial[n] = NEW(float, fit->networks[n]->size);
    }
    start_at_means(fit, &random);
    return fit;
}

void note_fit_free(NoteFit *fit)
{
    if (!fit)
        return;
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        network_free(fit->networks[n]);
        adam_clear(&fit->optimisers[n]);
        free(fit->trial[n]);
    }
    model_free(fit->settings);
    free(fit->targets);
    free(fit);
}

static void set_inputs(const NoteFit *fit, Network *network, int row, const Example *example,
                       float time)
{
    float inputs[KNOBS + MODEL_NOTE_INPUTS];
    memcpy(inputs, example->latents, sizeof example->latents);
    note_inputs(fit->settings, example->key, example->velocity, time, inputs + fit->syllabus->axes);
    memcpy(network->input + row * network->input_stride, inputs,
           (size_t)network->inputs * sizeof *inputs);
}

static float learn_frames(NoteFit *fit, bool with_all, Random *random)
{
    Network *network = fit->networks[NOTE_DECODER];
    Dense *last = network_last(network);
    int rows = fit->recipe.batch;
    float loss = 0;
    for (int row = 0; row < rows; row++) {
        Example example = example_draw(fit->syllabus, with_all, random);
        float knot = any_knot(random);
        set_inputs(fit, network, row, &example, note_knot_time(knot));
        frame_target(&fit->objective, &example, knot, &fit->targets[row]);
    }
    network_forward(network, rows);
    for (int row = 0; row < rows; row++)
        loss += frame_loss(&fit->objective, &fit->targets[row], last->values + row * last->stride,
                           last->slopes + row * last->stride);
    network_backward(network, rows, false);
    return loss / (float)rows;
}

static void learn_traits(NoteFit *fit, bool with_all, Random *random)
{
    Network *network = fit->networks[NOTE_TRAITS];
    Dense *last = network_last(network);
    int rows = fit->recipe.batch / TRAIT_BATCH_SHARE;
    for (int row = 0; row < rows; row++) {
        Example example = example_draw(fit->syllabus, with_all, random);
        set_inputs(fit, network, row, &example, 0);
        trait_target(&fit->objective, &example, last->slopes + row * last->stride);
    }
    network_forward(network, rows);
    for (int row = 0; row < rows; row++) {
        float *slopes = last->slopes + row * last->stride;
        trait_loss(&fit->objective, slopes, last->values + row * last->stride, slopes);
    }
    network_backward(network, rows, false);
}

static void put_trial_aside(NoteFit *fit)
{
    for (int n = 0; n < NOTE_NETWORKS; n++)
        memcpy(fit->trial[n], fit->networks[n]->parameters,
               (size_t)fit->networks[n]->size * sizeof(float));
    fit->has_trial = true;
}

float note_fit_step(NoteFit *fit)
{
    bool with_all = fit->step >= fit->trial_steps;
    if (with_all && !fit->has_trial && fit->trial_steps)
        put_trial_aside(fit);
    /* Each step has a generator of its own, so that a resumed run repeats an unbroken one. */
    Random mixer = {(uint64_t)fit->recipe.seed << 32 | (uint64_t)fit->step};
    Random random = {random_bits(&mixer)};
    float loss = learn_frames(fit, with_all, &random);
    learn_traits(fit, with_all, &random);

    double done = with_all ? (fit->step - fit->trial_steps + 0.5) / (fit->steps - fit->trial_steps)
                           : (fit->step + 0.5) / fit->trial_steps;
    fit->step++;
    for (int n = 0; n < NOTE_NETWORKS; n++)
        adam_update(&fit->optimisers[n], fit->networks[n]->parameters, fit->networks[n]->gradients,
                    fit->step, (float)(adam_rate(fit->recipe.rate, done)), 0);
    return loss;
}

Model *note_fit_export(const NoteFit *fit, bool trial)
{
    const Syllabus *syllabus = fit->syllabus;
    Model *model = new_settings(syllabus);
    const float *parameters[NOTE_NETWORKS];
    for (int n = 0; n < NOTE_NETWORKS; n++)
        parameters[n] = trial && fit->has_trial ? fit->trial[n] : fit->networks[n]->parameters;
    knobs_export_traits(fit->networks[NOTE_TRAITS], parameters[NOTE_TRAITS], syllabus,
                        &fit->objective.units, model);
    knobs_export_decoder(fit->networks[NOTE_DECODER], parameters[NOTE_DECODER], syllabus, model);
    for (int i = 0; i < KNOBS; i++)
        for (int point = 0; point < KNOB_CURVE_POINTS; point++)
            model->curves[i][point] = 2 * (float)point / (KNOB_CURVE_POINTS - 1) - 1;
    model->instrument_count = syllabus->count;
    model->instruments = NEW(Instrument, syllabus->count);
    for (int i = 0; i < syllabus->count; i++)
        model->instruments[i] = syllabus->lessons[i].instrument;
    return model;
}
