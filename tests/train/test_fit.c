#include "support/check.h"

#include <unistd.h>

#include "train/fit_state.h"
#include "train/made_up.h"

static Corpus training, held_out;

static Fit *start(const Recipe *recipe, int steps)
{
    Fit *fit = fit_new(recipe, 6, &training, &held_out);
    while (steps-- > 0 && fit->epoch < fit->epochs)
        fit_step(fit);
    return fit;
}

static float norm_of(const Fit *fit)
{
    const Network *decoder = fit->autoencoder->halves[DECODER];
    return cblas_snrm2(decoder->layers[0].outputs, decoder->parameters, 1);
}

TEST(a_resumed_run_ends_exactly_as_an_unbroken_one)
{
    char folder[] = "/tmp/octone-fit-XXXXXX", stem[64];
    snprintf(stem, sizeof stem, "%s/model", mkdtemp(folder));
    Recipe recipe = small_recipe(MODEL_PITCHED, false);
    Fit *whole = start(&recipe, 1000), *stopped = start(&recipe, 17), *resumed = start(&recipe, 0);
    Model *model = fit_export(stopped);
    Checkpoint checkpoint;
    Error error;
    checkpoint_start(&checkpoint, stem);
    fit_state_identify(stopped, &checkpoint);
    check(fit_state_save(stopped, &checkpoint, model, &error), "%s", error.text);
    check(fit_state_resume(resumed, &checkpoint, &error), "%s", error.text);
    assert_near(fit_progress(resumed), 17.0 / (6 * 7), 1e-9);
    while (resumed->epoch < resumed->epochs)
        fit_step(resumed);
    assert_memory_equal(resumed->history, whole->history, 6 * sizeof(EpochLoss));
    for (int half = 0; half < HALVES; half++)
        assert_memory_equal(resumed->best[half], whole->best[half],
                            (size_t)whole->optimisers[half].size * sizeof(float));

    training.values[5] *= 2;
    fit_state_identify(stopped, &checkpoint);
    assert_false(fit_state_resume(stopped, &checkpoint, &error));
    assert_contains(error.text, "other sounds");
    checkpoint_remove(&checkpoint);
    assert_int_equal(rmdir(folder), 0);
    model_free(model);
    fit_free(whole);
    fit_free(stopped);
    fit_free(resumed);
}

TEST(the_best_epoch_is_kept_when_later_ones_are_worse)
{
    Recipe recipe = small_recipe(MODEL_PITCHED, false);
    Fit *fit = start(&recipe, 3 * 7);
    Model *before = fit_export(fit);
    network_last(fit->autoencoder->halves[DECODER])->bias[0] += 5;
    while (fit->epoch < fit->epochs)
        fit_step(fit);
    Model *after = fit_export(fit);
    assert_between(fit->best_epoch, 0, 2);
    assert_near(after->decoder.layers[2].bias[0], before->decoder.layers[2].bias[0], 0);
    model_free(before);
    model_free(after);
    fit_free(fit);
}

TEST(the_l2_penalty_shrinks_the_weights)
{
    Recipe recipe = small_recipe(MODEL_PITCHED, false);
    recipe.rate = 0.03;
    Fit *plain = start(&recipe, 1000);
    recipe.l2 = 10;
    Fit *penalised = start(&recipe, 1000);
    assert_between(norm_of(penalised) / norm_of(plain), 0, 0.6);
    fit_free(plain);
    fit_free(penalised);
}

TEST(whole_clips_are_held_out)
{
    for (int seed = 0; seed < 20; seed++) {
        Corpus corpus = made_up_corpus(MODEL_PITCHED, 30 + 10 * seed, (uint64_t)seed);
        Corpus held = {.width = corpus.width, .limit = 1000};
        assert_true(corpus_hold_out(&corpus, 3 + seed, &held));
        assert_int_equal(corpus.count + held.count, 30 + 10 * seed);
        assert_between(held.count, 3 + seed, 13 + seed);
        for (int i = 0; i < corpus.count * held.count; i++)
            assert_int_not_equal(corpus.clips[i / held.count], held.clips[i % held.count]);
        corpus_clear(&corpus);
        corpus_clear(&held);
    }
}

TEST(a_full_corpus_keeps_an_even_sample)
{
    Corpus corpus = {.width = 1, .limit = 2000};
    int quarters[4] = {0};
    for (int i = 0; i < 40000; i++)
        corpus_take(&corpus, &(Frame){&(float){0}, 60, i / 10000, NULL});
    for (int i = 0; i < corpus.count; i++)
        quarters[corpus.clips[i]]++;
    assert_int_equal(corpus.count, 2000);
    for (int i = 0; i < 4; i++)
        assert_near(quarters[i], 500, 80);
    corpus_clear(&corpus);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_resumed_run_ends_exactly_as_an_unbroken_one),
        cmocka_unit_test(the_best_epoch_is_kept_when_later_ones_are_worse),
        cmocka_unit_test(the_l2_penalty_shrinks_the_weights),
        cmocka_unit_test(whole_clips_are_held_out),
        cmocka_unit_test(a_full_corpus_keeps_an_even_sample),
    };
    training = made_up_corpus(MODEL_PITCHED, 50, 1);
    held_out = made_up_corpus(MODEL_PITCHED, 20, 2);
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    corpus_clear(&training);
    corpus_clear(&held_out);
    return failures;
}
