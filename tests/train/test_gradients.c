#include "support/check.h"

#include "base/memory.h"
#include "train/adam.h"
#include "train/autoencoder.h"
#include "train/made_up.h"

enum { ROWS = 6 };

static const int frames[ROWS] = {0, 1, 2, 3, 4, 5};

static double whole_loss(Autoencoder *autoencoder, const Corpus *corpus)
{
    float penalty,
        loss = autoencoder_learn(autoencoder, corpus, frames, ROWS, &(Random){7}, &penalty);
    return (double)loss + penalty;
}

/* Compares the gradient by some parameters with central differences, along itself and across. */
static void check_parameters(Autoencoder *autoencoder, const Corpus *corpus, Network *network,
                             float *values, int count)
{
    float *kept = NEW(float, 3 * count), *gradient = kept + count, *way = gradient + count;
    Random random = {3};
    double loss = whole_loss(autoencoder, corpus);
    cblas_scopy(count, values, 1, kept, 1);
    cblas_scopy(count, network->gradients + (values - network->parameters), 1, gradient, 1);
    float length = cblas_snrm2(count, gradient, 1),
          step = clamp(3e-4f * loss / length, 1e-3f, 0.01f);
    assert_true(length > 0);
    for (int across = 0; across <= 2; across++) {
        double ends[2];
        for (int i = 0; i < count; i++)
            way[i] = across ? random_normal(&random) / sqrtf((float)count) : gradient[i] / length;
        for (int end = 0; end < 2; end++) {
            cblas_saxpy(count, end ? step : -step, way, 1, values, 1);
            ends[end] = whole_loss(autoencoder, corpus);
            cblas_scopy(count, kept, 1, values, 1);
        }
        assert_near(cblas_sdot(count, gradient, 1, way, 1), (ends[1] - ends[0]) / (2 * step),
                    0.03 * length + 3e-7 * loss / step);
    }
    free(kept);
}

/* Inference reads the whole input, differences and all, through other code. */
static void check_export(Autoencoder *autoencoder, const Corpus *corpus)
{
    Network *const *halves = autoencoder->halves;

    Model *model = autoencoder_export(
        autoencoder, (float *[]){halves[ENCODER]->parameters, halves[DECODER]->parameters},
        halves[ENCODER]->leak);
    Encoder *encoder = encoder_new(model);
    MlpScratch *scratch = NEW(MlpScratch, 1);
    Frame frame = corpus_frame(corpus, 0);
    autoencoder_test(autoencoder, corpus, frames, 1);
    const float *latents = encoder_latents(encoder, frame.values, frame.note);
    const float *output = model_decode_latents(model, latents, frame.note, scratch);
    const float *expected = network_last(halves[DECODER])->values;
    float largest = expected[cblas_isamax(corpus->width, expected, 1)];
    for (int i = 0; i < model->latents; i++)
        assert_near(latents[i], network_last(halves[ENCODER])->values[i], 2e-3);
    for (int i = 0; i < corpus->width; i++)
        assert_near(output[i], fmaxf(expected[i], 0), 5e-3 * largest);
    free(scratch);
    encoder_free(encoder);
    model_free(model);
}

static void check_recipe(const Recipe *recipe)
{
    Corpus corpus = made_up_corpus(recipe->kind, ROWS, 1);
    Autoencoder *autoencoder = autoencoder_new(recipe, &corpus);
    Random random = {5};
    for (int half = 0; half < HALVES; half++) {
        Network *network = autoencoder->halves[half];
        network->leak = 0.1f;
        for (int i = 0; i < network->size; i++) /* away from the kinks at zero */
            network->parameters[i] += 0.2f * random_signed(&random);
    }
    for (int half = 0; half < HALVES; half++) {
        Network *network = autoencoder->halves[half];
        for (Dense *layer = network->layers; layer <= network_last(network); layer++) {
            check_parameters(autoencoder, &corpus, network, layer->weights,
                             layer->inputs * layer->outputs);
            if (layer->bias)
                check_parameters(autoencoder, &corpus, network, layer->bias, layer->outputs);
        }
    }
    check_export(autoencoder, &corpus);
    autoencoder_free(autoencoder);
    corpus_clear(&corpus);
}

TEST(the_default_recipes_match_finite_differences)
{
    for (ModelKind kind = MODEL_PITCHED; kind <= MODEL_SPECTRAL; kind++) {
        Recipe recipe = small_recipe(kind, false);
        check_recipe(&recipe);
    }
}

TEST(the_papers_losses_and_appends_match_finite_differences)
{
    for (Append append = APPEND_NONE; append <= APPEND_MFCC; append++) {
        Recipe recipe = small_recipe(MODEL_SPECTRAL, true);
        recipe.append = append;
        recipe.loss = (LossKind)(append % 3);
        recipe.biases = append % 2;
        check_recipe(&recipe);
    }
}

TEST(the_losses_are_the_papers_equations)
{
    float output[] = {3, 1}, target[] = {0, 5}, slopes[2];
    assert_near(loss_linear(LOSS_SC, output, target, 2, 1, slopes), 1, 1e-6);
    assert_near(loss_linear(LOSS_MSE, output, target, 2, 1, slopes), 12.5, 1e-6);
    assert_near(loss_linear(LOSS_MAE, output, target, 2, 1, slopes), 3.5, 1e-6);
}

TEST(a_hollow_or_shrill_tone_is_unplayable)
{
    float harmonics[MODEL_HARMONICS] = {1, 0.5f, [19] = 0.3f}, slopes[MODEL_HARMONICS] = {0};
    assert_near(loss_unplayable(harmonics, 440, 1, slopes), 0, 0);
    harmonics[0] = 0.01f;
    harmonics[19] = 2;
    float loss = loss_unplayable(harmonics, 440, 1, slopes), unused[MODEL_HARMONICS] = {0};
    assert_near(loss, log(0.03 * 4.2501 / 1e-4) / 2 + log(4 / 4.2501 / 0.2) / 2, 1e-4);
    for (int h = 0; h < 20; h += 19) {
        float step = 1e-3f * harmonics[h];
        harmonics[h] += step;
        assert_near(slopes[h], (loss_unplayable(harmonics, 440, 1, unused) - loss) / step,
                    0.01 * fabsf(slopes[h]));
        harmonics[h] -= step;
    }
}

TEST(adam_follows_its_definition)
{
    Adam adam = adam_start(1);
    float parameter = 1;
    double expected = 1, mean = 0, square = 0;
    for (int step = 1; step <= 50; step++) {
        float gradient = sinf((float)step);
        double whole = gradient + 0.5 * expected;
        mean = 0.9 * mean + 0.1 * whole;
        square = 0.999 * square + 0.001 * whole * whole;
        expected -=
            0.01 * mean / (1 - pow(0.9, step)) / (sqrt(square / (1 - pow(0.999, step))) + 1e-8);
        adam_update(&adam, &parameter, &gradient, step, 0.01f, 0.5f);
        assert_near(parameter, expected, 1e-5);
    }
    adam_clear(&adam);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_recipes_match_finite_differences),
        cmocka_unit_test(the_papers_losses_and_appends_match_finite_differences),
        cmocka_unit_test(the_losses_are_the_papers_equations),
        cmocka_unit_test(a_hollow_or_shrill_tone_is_unplayable),
        cmocka_unit_test(adam_follows_its_definition),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
