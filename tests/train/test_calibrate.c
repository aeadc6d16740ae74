#include "support/check.h"

#include "base/memory.h"
#include "support/tiny_model.h"
#include "train/calibrate.h"
#include "train/effect.h"
#include "train/fit.h"
#include "train/made_up.h"
#include "train/score.h"

static Scores score(const Model *model, const Corpus *corpus)
{
    Scorer *scorer = scorer_new(model);
    for (int i = 0; i < corpus->count; i++) {
        Frame frame = corpus_frame(corpus, i);
        scorer_take(scorer, &frame);
    }
    Scores scores = scorer_result(scorer);
    scorer_free(scorer);
    return scores;
}

TEST(knobs_are_ordered_and_brighten_while_the_autoencoder_stays_the_same)
{
    Corpus corpus = made_up_corpus(MODEL_PITCHED, 200, 1);
    Recipe recipe = small_recipe(MODEL_PITCHED, false);
    Fit *fit = fit_new(&recipe, 4, &corpus, &corpus);
    while (fit->epoch < fit->epochs)
        fit_step(fit);
    Model *model = fit_export(fit);
    MlpScratch *scratch = NEW(MlpScratch, 1);
    double before = score(model, &corpus).sc, last = INFINITY;
    assert_true(calibrate(model, &corpus, true));
    assert_near(score(model, &corpus).sc, before, 1e-5);
    for (int knob = 0; knob < KNOBS; knob++) {
        Effect effect = effect_of_knob(model, knob, scratch);
        assert_between(effect.decibels, 0, last + 1e-3);
        assert_true(effect.brightening >= 0);
        last = effect.decibels;
    }
    assert_int_equal(model->map_count, 200);
    Error error;
    check(model_check(model, "model", &error), "%s", error.text);
    free(scratch);
    model_free(model);
    fit_free(fit);
    corpus_clear(&corpus);
}

TEST(a_silent_corner_is_drawn_in)
{
    Model *model = tiny_spectral_model((float[]){440, 1000}, 2);
    MlpScratch *scratch = NEW(MlpScratch, 1);
    float low[KNOBS] = {0}, high[KNOBS] = {1, 1};
    assert_near(model_decode(model, low, 60, scratch)[41], 0, 0);
    assert_true(calibrate(model, &(Corpus){0}, false));
    assert_between(model_decode(model, low, 60, scratch)[41], 0.01, 0.2);
    assert_near(model_decode(model, high, 60, scratch)[41], 2, 0.1);
    free(scratch);
    model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knobs_are_ordered_and_brighten_while_the_autoencoder_stays_the_same),
        cmocka_unit_test(a_silent_corner_is_drawn_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
