#include "train/notes/note_fit.h"

#include <string.h>

#include "base/memory.h"

#define TRIAL_SHARE 0.3  /* of the steps */
#define LEFT_OUT_KNOT 24 /* with one knot each way: from 0.23 to 0.33 s */
/* Scales the last layer's random weights, so that it starts near the mean. */
#define FIRST_OUTPUT_SCALE 0.1f

#define LIBRARY_WEIGHT 0.3f   /* of a row that holds the networks to their library */
#define COURSE_WEIGHT 0.35f   /* of the level's error beside the spectrum's, when trying a place */
#define LIBRARY_PRESENCE 0.2f /* of its modes, most of which are silent */

enum { HIDDEN_LAYERS = 3, MEAN_EXAMPLES = 512 };
enum { TRAIT_BATCH_SHARE = 4, LIBRARY_SHARE = 4 }; /* one row in so many */
/* The decoder's width, which is what a note costs to play, and the trait network's beside it. */
enum { FEW_LESSONS = 64, NARROW = 192, WIDE = 256, TRAIT_WIDTH_QUARTERS = 3 };

/* Enough for the notes: many instruments share much of what they learn. */
static int steps_for(const Syllabus *syllabus)
{
    double notes = pow(syllabus_notes(syllabus), 0.6);
    return (int)(syllabus->library ? 400 + 300 * notes : 4000 + 400 * notes);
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
    float *traits = network_last(fit->networks[NOTE_TRAITS])->bias;
    for (int i = 0; i < MEAN_EXAMPLES; i++) {
        Example example = example_draw(fit->syllabus, false, random);
        frame_target(&fit->objective, &example, any_knot(random), fit->targets);
        for (int k = 0; k < NOTE_LEVELS; k++)
            levels[k] += fmaxf(fit->targets->levels[k], -100) / (FRAME_UNIT * MEAN_EXAMPLES);
        trait_target(&example, fit->trait_targets);
        for (int k = 0; k < NOTE_TRAIT_VALUES; k++)
            traits[k] += ((const float *)&fit->trait_targets->traits)[k] /
                         (((const float *)&fit->objective.units)[k] * MEAN_EXAMPLES);
    }
}

/* Writes what each output is multiplied by in a finished model. */
static void output_scales(const NoteFit *fit, NoteNetwork which, float scales[NOTE_TRAIT_VALUES])
{
    for (int k = 0; k < NOTE_TRAIT_VALUES; k++)
        scales[k] = which == NOTE_DECODER ? FRAME_UNIT : ((const float *)&fit->objective.units)[k];
    /* A scale of 0 makes the late bend exactly 0, and not nearly so. */
    for (int knot = (int)note_knot_at(BEND_SECONDS) + 1; which == NOTE_TRAITS && knot < NOTE_KNOTS;
         knot++)
        ((NoteTraits *)scales)->bend[knot] = 0;
}

static const Mlp *library_network(const NoteFit *fit, NoteNetwork which)
{
    return which == NOTE_DECODER ? &fit->syllabus->library->decoder
                                 : &fit->syllabus->library->traits;
}

static void start_networks(NoteFit *fit, Random *random)
{
    const Syllabus *syllabus = fit->syllabus;
    int batch = fit->recipe.batch, width = syllabus->count <= FEW_LESSONS ? NARROW : WIDE;
    if (!syllabus->library) {
        fit->networks[NOTE_DECODER] =
            new_network(KNOBS + MODEL_NOTE_INPUTS, width, NOTE_FRAME_VALUES, batch, random);
        fit->networks[NOTE_TRAITS] =
            new_network(KNOBS + NOTE_TRAIT_INPUTS, width * TRAIT_WIDTH_QUARTERS / 4,
                        NOTE_TRAIT_VALUES, batch, random);
        start_at_means(fit, random);
        return;
    }
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        float scales[NOTE_TRAIT_VALUES];
        output_scales(fit, n, scales);
        fit->networks[n] = network_import(library_network(fit, n), scales, batch);
    }
}

static Model *new_settings(const Syllabus *syllabus)
{
    Model *model = model_new_notes();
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
    fit->syllabus = syllabus;
    fit->recipe = *recipe;
    fit->held_out = NAN;
    fit->settings = new_settings(syllabus);
    fit->epoch_steps = steps_for(syllabus) / NOTE_FIT_EPOCHS;
    fit->steps = (int)fmin((double)recipe->epochs * fit->epoch_steps, 1 << 24);
    fit->trial_steps = keeps_any_out(syllabus) ? (int)(TRIAL_SHARE * fit->steps) : 0;
    fit->targets = NEW(FrameTarget, recipe->batch);
    fit->trait_targets = NEW(TraitTarget, recipe->batch);
    fit->scratch = NEW(MlpScratch, 1);
    objective_start(&fit->objective);
    start_networks(fit, &random);
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        fit->optimisers[n] = adam_start(fit->networks[n]->size);
        fit->trial[n] = NEW(float, fit->networks[n]->size);
    }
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
    free(fit->trait_targets);
    free(fit->scratch);
    free(fit);
}

/* Which examples a network is shown. */
typedef struct {
    int rows, library_rows; /* the second follow the first */
    const Lesson *lesson;   /* whose recorded notes they are, or NULL for the whole syllabus */
    bool with_all;
    bool is_test; /* only what is left out */
    Random *random;
} Batch;

static bool leaves_moment_out(const NoteFit *fit)
{
    return fit->syllabus->library && !fit->trial_steps && fit->step < TRIAL_SHARE * fit->steps;
}

static float draw_knot(const NoteFit *fit, const Batch *batch)
{
    float knot = any_knot(batch->random);
    while (leaves_moment_out(fit) && (fabsf(knot - LEFT_OUT_KNOT) < 1) != batch->is_test)
        knot = any_knot(batch->random);
    return knot;
}

static Example draw_example(const NoteFit *fit, const Batch *batch, int row)
{
    if (row >= batch->rows)
        return example_of_library(fit->syllabus, batch->random);
    if (batch->is_test)
        return example_to_test(fit->syllabus, fit->trial_steps > 0, batch->random);
    return batch->lesson ? example_recorded(batch->lesson, batch->with_all, batch->random)
                         : example_draw(fit->syllabus, batch->with_all, batch->random);
}

static float *input_of(const Network *network, int row)
{
    return network->input + row * network->input_stride;
}

/* Draws a row's example, and writes its inputs. */
static Example draw_row(const NoteFit *fit, Network *network, const Batch *batch, int row,
                        float time)
{
    Example example = draw_example(fit, batch, row);
    float inputs[KNOBS + MODEL_NOTE_INPUTS];
    memcpy(inputs, example.latents, sizeof example.latents);
    note_inputs(fit->settings, example.key, example.velocity, time, inputs + KNOBS);
    memcpy(input_of(network, row), inputs, (size_t)network->inputs * sizeof *inputs);
    return example;
}

static const float *ask_library(NoteFit *fit, NoteNetwork which, int row)
{
    return mlp_run(library_network(fit, which), input_of(fit->networks[which], row), fit->scratch);
}

static void weigh_library_rows(Dense *last, const Batch *batch)
{
    for (int i = 0; i < batch->library_rows * last->stride; i++)
        last->slopes[batch->rows * last->stride + i] *= LIBRARY_WEIGHT;
}

/* These two run a batch forward, write the last layer's slopes, and return the error in dB. */
static float run_frames(NoteFit *fit, const Batch *batch)
{
    Network *network = fit->networks[NOTE_DECODER];
    Dense *last = network_last(network);
    int rows = batch->rows + batch->library_rows;
    float loss = 0;
    for (int row = 0; row < rows; row++) {
        float knot = draw_knot(fit, batch);
        Example example = draw_row(fit, network, batch, row, note_knot_time(knot));
        if (row < batch->rows)
            frame_target(&fit->objective, &example, knot, &fit->targets[row]);
    }
    network_forward(network, rows);
    for (int row = 0; row < rows; row++) {
        float *outputs = last->values + row * last->stride,
              *slopes = last->slopes + row * last->stride;
        if (row < batch->rows)
            loss += frame_loss(&fit->objective, &fit->targets[row], outputs, slopes);
        else
            frame_keep(&fit->objective, ask_library(fit, NOTE_DECODER, row), outputs, slopes);
    }
    weigh_library_rows(last, batch);
    return loss / (float)batch->rows;
}

static float run_traits(NoteFit *fit, const Batch *batch)
{
    Network *network = fit->networks[NOTE_TRAITS];
    Dense *last = network_last(network);
    int rows = batch->rows + batch->library_rows;
    float loss = 0;
    for (int row = 0; row < rows; row++) {
        TraitTarget *target = &fit->trait_targets[row];
        Example example = draw_row(fit, network, batch, row, 0);
        if (row < batch->rows) {
            trait_target(&example, target);
            continue;
        }
        memcpy(&target->traits, ask_library(fit, NOTE_TRAITS, row), sizeof target->traits);
        for (int mode = 0; mode < NOTE_MODES; mode++)
            target->presence[mode] = LIBRARY_PRESENCE;
    }
    network_forward(network, rows);
    for (int row = 0; row < rows; row++) {
        float error =
            trait_loss(&fit->objective, &fit->trait_targets[row], last->values + row * last->stride,
                       last->slopes + row * last->stride);
        loss += row < batch->rows ? error : 0;
    }
    weigh_library_rows(last, batch);
    return loss / (float)batch->rows;
}

static float run_batch(NoteFit *fit, NoteNetwork which, const Batch *batch)
{
    return which == NOTE_DECODER ? run_frames(fit, batch) : run_traits(fit, batch);
}

static int rows_for(NoteNetwork which, int batch)
{
    return which == NOTE_DECODER ? batch : MAX(batch / TRAIT_BATCH_SHARE, 1);
}

float note_fit_try(NoteFit *fit, const Lesson *lesson, int rows, uint64_t seed, float *slopes)
{
    float error = 0;
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        Network *network = fit->networks[n];
        Batch batch = {rows_for(n, MIN(rows, fit->recipe.batch)), .lesson = lesson,
                       .random = &(Random){seed}};
        error += run_batch(fit, n, &batch) * (n == NOTE_TRAITS ? COURSE_WEIGHT : 1);
        if (slopes)
            network_backward(network, batch.rows, true);
        for (int i = 0; slopes && i < KNOBS * batch.rows; i++)
            slopes[i % KNOBS] +=
                network->input_slopes[i / KNOBS * network->input_stride + i % KNOBS];
    }
    return error;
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
    double done = with_all ? (fit->step - fit->trial_steps + 0.5) / (fit->steps - fit->trial_steps)
                           : (fit->step + 0.5) / fit->trial_steps;
    float losses[NOTE_NETWORKS];
    fit->step++;
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        Network *network = fit->networks[n];
        int rows = rows_for(n, fit->recipe.batch),
            kept = fit->syllabus->library ? rows / LIBRARY_SHARE : 0;
        losses[n] =
            run_batch(fit, n, &(Batch){rows - kept, kept, .with_all = with_all, .random = &random});
        network_backward(network, rows, false);
        adam_update(&fit->optimisers[n], network->parameters, network->gradients, fit->step,
                    (float)adam_rate(fit->recipe.rate, done), 0);
    }
    if (fit->step % fit->epoch_steps == 0 && (!with_all || leaves_moment_out(fit)))
        fit->held_out =
            run_frames(fit, &(Batch){fit->recipe.batch, .is_test = true, .random = &(Random){0}});
    return losses[NOTE_DECODER];
}

/* A lone instrument lies at the middle of every knob, which still reaches both ends. */
static void centre_knobs(Model *model)
{
    const int middle = KNOB_CURVE_POINTS / 2;
    for (int i = 0; i < KNOBS; i++)
        for (int point = 0; point < KNOB_CURVE_POINTS; point++)
            model->curves[i][point] = lerp(model->instruments->latents[i], point < middle ? -1 : 1,
                                           (float)abs(point - middle) / (float)middle);
}

Model *note_fit_export(const NoteFit *fit, bool trial)
{
    const Syllabus *syllabus = fit->syllabus;
    Model *model = new_settings(syllabus);
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        float scales[NOTE_TRAIT_VALUES];
        output_scales(fit, n, scales);
        network_export(fit->networks[n],
                       trial && fit->has_trial ? fit->trial[n] : fit->networks[n]->parameters, 0,
                       scales, n == NOTE_DECODER ? &model->decoder : &model->traits);
    }
    model->instrument_count = syllabus->count;
    model->instruments = NEW(Instrument, syllabus->count);
    for (int i = 0; i < syllabus->count; i++)
        model->instruments[i] = syllabus->lessons[i].instrument;
    if (syllabus->count == 1)
        centre_knobs(model);
    return model;
}
