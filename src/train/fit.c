#include "train/fit.h"

#include <cblas.h>
#include <string.h>

#include "base/memory.h"
#include "train/noise_fit.h"
#include "train/order.h"

#define LEAKY_SHARE 0.5 /* of the run, over which the leak closes */

Fit *fit_new(const Recipe *recipe, int epochs, const Corpus *training, const Corpus *held_out)
{
    Fit *fit = NEW(Fit, 1);
    *fit = (Fit){training,         held_out,       autoencoder_new(recipe, training),
                 .epochs = epochs, .shuffled = -1, .best_epoch = -1};
    fit->batches = (training->count + recipe->batch - 1) / recipe->batch;
    fit->order = NEW(int, MAX(training->count, recipe->batch));
    fit->history = NEW(EpochLoss, epochs + 1);
    for (int half = 0; half < HALVES; half++) {
        fit->optimisers[half] = adam_start(fit->autoencoder->halves[half]->size);
        fit->best[half] = NEW(float, fit->optimisers[half].size);
    }
    return fit;
}

void fit_free(Fit *fit)
{
    if (!fit)
        return;
    for (int half = 0; half < HALVES; half++) {
        adam_clear(&fit->optimisers[half]);
        free(fit->best[half]);
    }
    autoencoder_free(fit->autoencoder);
    free(fit->order);
    free(fit->history);
    free(fit);
}

double fit_progress(const Fit *fit)
{
    return (fit->epoch + (double)fit->batch / fit->batches) / fit->epochs;
}

/* Each step has a generator of its own, so that a resumed run repeats an unbroken one. Step -1
 * shuffles the epoch. */
static Random random_for(const Fit *fit, int batch)
{
    Random mixer = {(uint64_t)fit->autoencoder->recipe.seed};
    mixer.state = random_bits(&mixer) + ((uint64_t)fit->epoch << 32) + (uint64_t)(batch + 1);
    return (Random){random_bits(&mixer)};
}

static float current_leak(const Fit *fit)
{
    return (float)(fit->autoencoder->recipe.leak * fmax(1 - fit_progress(fit) / LEAKY_SHARE, 0));
}

static void set_leak(Fit *fit)
{
    for (int half = 0; half < HALVES; half++)
        fit->autoencoder->halves[half]->leak = current_leak(fit);
}

static void update_parameters(Fit *fit)
{
    const Recipe *recipe = &fit->autoencoder->recipe;
    Network *const *halves = fit->autoencoder->halves;
    double step = (double)fit->epoch * fit->batches + fit->batch + 1, squares = 0;
    double done = (step - 0.5) / fit->batches / fit->epochs;
    double rate = adam_rate(recipe->rate, done);
    for (int half = 0; recipe->l2 > 0 && half < HALVES; half++)
        squares += cblas_sdot(halves[half]->size, halves[half]->parameters, 1,
                              halves[half]->parameters, 1);
    for (int half = 0; half < HALVES; half++)
        adam_update(&fit->optimisers[half], halves[half]->parameters, halves[half]->gradients, step,
                    (float)rate, squares > 0 ? (float)(recipe->l2 / sqrt(squares)) : 0);
}

static float test_held_out(Fit *fit)
{
    int batch = fit->autoencoder->recipe.batch, count = fit->held_out->count;
    double sum = 0;
    set_leak(fit);
    for (int first = 0; first < count; first += batch) {
        int rows = MIN(batch, count - first);
        for (int row = 0; row < rows; row++)
            fit->order[row] = first + row;
        sum += (double)rows * autoencoder_test(fit->autoencoder, fit->held_out, fit->order, rows);
    }
    return (float)(sum / count);
}

static void end_epoch(Fit *fit)
{
    EpochLoss *loss = &fit->history[fit->epoch];
    loss->training /= (float)fit->batches;
    loss->held_out = test_held_out(fit);
    if (fit->best_epoch < 0 || fit->best_leak > 0 ||
        loss->held_out < fit->history[fit->best_epoch].held_out) {
        fit->best_epoch = fit->epoch;
        fit->best_leak = current_leak(fit);
        for (int half = 0; half < HALVES; half++)
            memcpy(fit->best[half], fit->autoencoder->halves[half]->parameters,
                   (size_t)fit->optimisers[half].size * sizeof(float));
    }
    fit->epoch++;
    fit->batch = 0;
}

float fit_step(Fit *fit)
{
    int64_t count = fit->training->count;
    if (fit->shuffled != fit->epoch) {
        Random random = random_for(fit, -1);
        shuffle_indices(fit->order, (int)count, &random);
        fit->shuffled = fit->epoch;
    }
    /* Batches are as equal as they can be, so that none is too small to learn from. */
    int first = (int)(count * fit->batch / fit->batches);
    int rows = (int)(count * (fit->batch + 1) / fit->batches) - first;
    Random random = random_for(fit, fit->batch);
    set_leak(fit);
    float penalty, loss = autoencoder_learn(fit->autoencoder, fit->training, fit->order + first,
                                            rows, &random, &penalty);
    update_parameters(fit);
    fit->history[fit->epoch].training += loss;
    if (++fit->batch == fit->batches)
        end_epoch(fit);
    return loss;
}

Model *fit_export(const Fit *fit)
{
    Network *const *halves = fit->autoencoder->halves;
    float *current[HALVES] = {halves[ENCODER]->parameters, halves[DECODER]->parameters};
    Model *model = fit->best_epoch < 0
                       ? autoencoder_export(fit->autoencoder, current, current_leak(fit))
                       : autoencoder_export(fit->autoencoder, fit->best, fit->best_leak);
    if (fit->training->noise && !fit->autoencoder->recipe.paper)
        noise_fit(model, fit->training, &fit->autoencoder->recipe);
    return model;
}
