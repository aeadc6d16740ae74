/* The filter on what the engine plays, against the transfer function of an analogue one. */
#include "support/check.h"

#include <complex.h>

#include "base/random.h"
#include "engine/voice_filter.h"
#include "support/rig.h"
#include "support/tiny_model.h"

static double analogue(FilterKind kind, double hz, double cutoff, double q)
{
    double complex s = I * hz / cutoff;
    double complex top = kind == FILTER_LOW ? 1 : kind == FILTER_BAND ? M_SQRT2 * s : s * s;
    return cabs(top / (s * s + s / q + 1)) * sqrt(M_SQRT1_2 / q);
}

static double q_of(double resonance)
{
    return M_SQRT1_2 * pow(16 / M_SQRT1_2, resonance);
}

static void play(Rig *rig, int key)
{
    engine_reset(rig->engine);
    ON(0, key), rig_wait(rig, 0.1), rig_listen(rig);
}

/* Every kind of model plays the same with a filter as without, but for its gain. */
RIG_TEST(each_partial_takes_the_analogue_filters_gain)
{
    Random random = {4};
    const float c = (float)note_to_hz(60);
    const struct {
        Model *model;
        float latent2;
        double ratios[2]; /* of two partials to the key */
    } kinds[] = {
        {tiny_pitched_model(), 0.5f, {1, 3}},
        {tiny_spectral_model((float[]){c, 3 * c}, 2), 0.5f, {1, 3}},
        {model_load("tests/fixtures/model-v2-spectral.safetensors", false, NULL),
         0,
         {440 / c, 1320 / c}},
        {rig->notes, 0.5f, {1, 2}},
    };
    assert_non_null(kinds[2].model);
    SET(JITTER, 0), SET(GAIN, -6);
    for (int round = 0; round < 36; round++) {
        FilterKind kind = FILTER_LOW + round % 3;
        /* At middle C, the third model plays its whole frame until it is filtered. */
        int which = round / 3 % COUNT(kinds),
            key = round < 12 ? 60 : 48 + (int)random_below(&random, 24);
        bool steep = random_below(&random, 2);
        float cutoff = 200 + 900 * random_uniform(&random), resonance = random_uniform(&random);
        float tracking = random_uniform(&random), octaves = random_signed(&random);
        engine_set_model(rig->engine, kinds[which].model), SET(LATENT2, kinds[which].latent2);
        SET(FILTER, FILTER_OFF), play(rig, key);
        double notes[] = {key + 12 * log2(kinds[which].ratios[0]),
                          key + 12 * log2(kinds[which].ratios[1])};
        double plain[] = {rig_amplitude(rig, 0, notes[0]), rig_amplitude(rig, 0, notes[1])};
        SET(FILTER, kind), SET(CUTOFF, cutoff), SET(RESONANCE, resonance), SET(FILTER_SLOPE, steep);
        SET(FILTER_TRACKING, tracking), SET(VELOCITY_TO_CUTOFF, octaves), play(rig, key);
        double moved = cutoff * exp2(tracking * (key - 60) / 12.0 + octaves);
        for (int i = 0; i < 2; i++) {
            double hz = note_to_hz(notes[i]), gain = analogue(kind, hz, moved, q_of(resonance));
            gain *= steep ? analogue(kind, hz, moved, M_SQRT1_2) : 1;
            assert_near(20 * log10(rig_amplitude(rig, 0, notes[i]) / plain[i] / gain), 0, 0.1);
        }
    }
    engine_set_model(rig->engine, rig->model), engine_reset(rig->engine);
    for (int i = 0; kinds[i].model != rig->notes; i++)
        model_free(kinds[i].model);
}

static double mean_power(Rig *rig, int key)
{
    double sum = 0;
    play(rig, key);
    for (int round = 0; round < 8; round++, rig_listen(rig))
        for (int i = 0; i < RIG_HEARD; i++)
            sum += pow(rig->sides[0][i], 2);
    return sum;
}

RIG_TEST(noise_loses_the_power_that_the_filter_takes_from_white_noise)
{
    Model *model = tiny_pitched_model();
    engine_set_model(rig->engine, model);
    SET(BREATH, 1), SET(LATENT3, 1), SET(CUTOFF, 1500);
    double plain = mean_power(rig, 60);
    for (int round = 0; round < 6; round++) {
        FilterKind kind = FILTER_LOW + round % 3;
        SET(FILTER, kind), SET(RESONANCE, round > 2);
        double sum = 0, count = 0;
        for (int hz = 50; hz < 0.48 * RIG_RATE; hz += 5, count++)
            sum += pow(analogue(kind, hz, 1500, q_of(round > 2)), 2);
        assert_near(10 * log10(mean_power(rig, 60) / plain), 10 * log10(sum / count), 0.7);
    }
    engine_set_model(rig->engine, rig->model), engine_reset(rig->engine);
    model_free(model);
}

/* Far above its cutoff, a two-pole low pass moves by 12 dB for each octave that the cutoff does. */
TEST(controllers_change_a_sound_without_a_filter_only_away_from_their_centre)
{
    static Patch patch;
    patch_reset(&patch);
    const float offsets[MOD_TARGETS] = {0}, hz[] = {30, 1800, 100000};
    Filter filter = voice_filter(patch.values, offsets, 60, &(Channel){0});
    assert_false(filter_is_on(&filter));
    static const struct {
        float brightness, resonance;
        double decibels[3];
    } cases[] = {{1e-4f, 0, {0, 0, 0}},     {-1, 0, {0, -21.09, -24.08}},
                 {1, 0, {0, 2.50, 9.03}},   {0, 0.5f, {-2.37, 7.11, -2.37}},
                 {0, -0.5f, {0, -4.06, 0}}, {0, -1, {0, -8.13, 0}}};
    for (int i = 0; i < COUNT(cases); i++) {
        Channel channel = {.brightness = cases[i].brightness, .resonance = cases[i].resonance};
        filter = voice_filter(patch.values, offsets, 60, &channel);
        float gains[] = {1, 1, 1};
        filter_partials(&filter, hz, gains, 3);
        for (int point = 0; point < 3; point++)
            assert_near(gain_to_db(gains[point]), cases[i].decibels[point], 0.02);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(each_partial_takes_the_analogue_filters_gain),
        rig_test(noise_loses_the_power_that_the_filter_takes_from_white_noise),
        cmocka_unit_test(controllers_change_a_sound_without_a_filter_only_away_from_their_centre),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
