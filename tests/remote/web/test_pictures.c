#include "support/check.h"

#include "base/numbers.h"
#include "remote/web/pictures.h"
#include "support/random_notes.h"
#include "support/tiny_model.h"

static const float centre[KNOBS] = {0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f};

static int loudest(const int *levels, int count)
{
    int best = 0;
    for (int i = 0; i < count; i++)
        best = levels[i] > levels[best] ? i : best;
    return best;
}

TEST(a_sine_shows_at_its_frequency_and_level_at_any_rate)
{
    static const int rates[] = {8000, 44100, 48000, 192000};
    Pictures *pictures = pictures_new();
    for (int i = 0; i < COUNT(rates); i++) {
        float samples[SPECTRUM_FRAME];
        int levels[SPECTRUM_BANDS];
        for (int n = 0; n < SPECTRUM_FRAME; n++)
            samples[n] = (float)(0.1 * sin(TAU * 3000 * n / rates[i]));
        pictures_spectrum(pictures, samples, rates[i], levels);
        int band = loudest(levels, SPECTRUM_BANDS);
        double place =
            log(3000.0 / SPECTRUM_LOW_HZ) / log(1.0 * SPECTRUM_HIGH_HZ / SPECTRUM_LOW_HZ);
        assert_near(band + 0.5, place * SPECTRUM_BANDS, 1);
        assert_between(levels[band], -22, -20); /* a Hann window loses up to 1.4 dB */
        assert_int_equal(levels[SPECTRUM_BANDS - 1], PICTURE_FLOOR_DB);
    }
    pictures_free(pictures);
}

TEST(a_shape_shows_what_its_knob_does_to_the_harmonics)
{
    Pictures *pictures = pictures_new();
    Model *model = tiny_pitched_model();
    int levels[SHAPE_STEPS][SHAPE_BANDS];
    pictures_shape(pictures, model, centre, 0, levels);
    for (int step = 0; step < SHAPE_STEPS; step++)
        for (int harmonic = 1; harmonic <= 6; harmonic++)
            assert_near(levels[step][harmonic - 1],
                        20 * log10(pow(harmonic, -2.0 * step / (SHAPE_STEPS - 1))), 0.51);
    pictures_shape(pictures, model, centre, 7, levels);
    assert_memory_equal(levels[0], levels[SHAPE_STEPS - 1], sizeof levels[0]);
    model_free(model);
    pictures_free(pictures);
}

TEST(a_spectral_shape_gains_the_peak_that_its_knob_raises)
{
    Pictures *pictures = pictures_new();
    Model *model = tiny_spectral_model((const float[]){300, 6000}, 2);
    int levels[SHAPE_STEPS][SHAPE_BANDS];
    pictures_shape(pictures, model, centre, 1, levels);
    int low = loudest(levels[0], SHAPE_BANDS), high = loudest(levels[SHAPE_STEPS - 1], SHAPE_BANDS);
    assert_true(low < high);
    assert_between(levels[0][high], PICTURE_FLOOR_DB, -60);
    assert_near(levels[SHAPE_STEPS - 1][low], -6, 1.5);
    model_free(model);
    pictures_free(pictures);
}

TEST(a_fader_is_described_by_what_it_does_to_the_model)
{
    static const char *const words[][2] = {
        {"brighter", "darker"}, {"fuller", "hollower"}, {"cleaner", "breathier"}, {"", ""}};
    const float place[KNOBS] = {0.5f, 0.5f, 1, 0.5f};
    Pictures *pictures = pictures_new();
    Model *model = tiny_pitched_model();
    FaderPicture fader;
    for (int knob = 0; knob < COUNT(words); knob++) {
        pictures_fader(pictures, model, place, knob, false, &fader);
        assert_string_equal(fader.words[0], words[knob][0]);
        assert_string_equal(fader.words[1], knob == 2 ? "" : words[knob][1]); /* it is at its top */
    }
    Instrument named[] = {{"Ahead", .latents = {0.9f, 0.6f, 1, 0.5f}},
                          {"Aside", .latents = {0.6f, 0, 1, 0.5f}}};
    Model listed = *model;
    listed.instruments = named;
    listed.instrument_count = COUNT(named);
    pictures_fader(pictures, &listed, place, 0, false, &fader);
    assert_string_equal(fader.towards[0], "");
    assert_string_equal(fader.towards[1], "Ahead");
    pictures_fader(pictures, &listed, place, 1, false, &fader);
    assert_string_equal(fader.towards[0], "Aside");
    model_free(model);
    pictures_free(pictures);
}

TEST(the_ends_of_a_fader_never_share_a_word)
{
    Pictures *pictures = pictures_new();
    Random random = {1};
    int named = 0;
    for (int trial = 0; trial < 20; trial++) {
        Model *model = random_notes_model(&random, 4);
        for (int knob = 0; knob < KNOBS; knob++) {
            FaderPicture fader;
            pictures_fader(pictures, model, centre, knob, false, &fader);
            named += *fader.words[0] && *fader.words[1];
            check(!*fader.words[0] || strcmp(fader.words[0], fader.words[1]) != 0, "both are %s",
                  fader.words[0]);
        }
        model_free(model);
    }
    assert_true(named > 20);
    pictures_free(pictures);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sine_shows_at_its_frequency_and_level_at_any_rate),
        cmocka_unit_test(a_shape_shows_what_its_knob_does_to_the_harmonics),
        cmocka_unit_test(a_spectral_shape_gains_the_peak_that_its_knob_raises),
        cmocka_unit_test(a_fader_is_described_by_what_it_does_to_the_model),
        cmocka_unit_test(the_ends_of_a_fader_never_share_a_word),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
