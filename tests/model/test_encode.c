#include "support/check.h"

#include "base/numbers.h"
#include "model/analysis.h"
#include "model/encode.h"

enum { BINS = 2049 };

static float input[3 * BINS];

static void write_input(Model *model, const float *frame, float note)
{
    Encoder *encoder = encoder_new(model);
    encoder_input(encoder, frame, note, input);
    encoder_free(encoder);
    model_free(model);
}

static Model *spectral(Append append)
{
    Model *model = model_new(MODEL_SPECTRAL);
    model->append = append;
    return model;
}

TEST(a_pitched_input_has_levels_amplitudes_and_pitch)
{
    float frame[PITCHED_FEATURES] = {30, 40, 0.5f, 1e-4f, [MODEL_HARMONICS] = 99};
    write_input(model_new(MODEL_PITCHED), frame, 72);
    assert_near(input[0], 1 + log10(0.6) / 4, 1e-4);
    assert_near(input[2], 0.5, 1e-4);
    assert_near(input[3], 0, 0);
    assert_near(input[MODEL_HARMONICS + 1], 0.8, 1e-4);
    assert_near(input[MODEL_HARMONICS + MODEL_LOUD_HARMONICS], 0.5, 0);
}

TEST(differences_follow_the_frame)
{
    float frame[BINS] = {0, 1, 4, 2};
    write_input(spectral(APPEND_DIFF12), frame, 0);
    assert_memory_equal(input, ((float[]){0, 0.25f, 1, 0.5f}), 4 * sizeof(float));
    assert_memory_equal(input + BINS, ((float[]){0.25f, 0.75f, -0.5f, -0.5f}), 4 * sizeof(float));
    float second[] = {0.5f, -1.25f, 0, 0.5f};
    assert_memory_equal(input + 2 * BINS - 1, second, sizeof second);
    write_input(spectral(APPEND_DIFF2), frame, 0);
    assert_memory_equal(input + BINS, second, sizeof second);
}

TEST(a_ripple_along_the_mel_scale_is_one_mfcc)
{
    float frame[BINS];
    for (int m = 0; m < BINS; m++) {
        double band = 513 * log1p(m * 22050.0 / 2048 / 700) / log1p(22050.0 / 700) - 1;
        frame[m] = (float)exp(cos(M_PI * 12 * (band + 0.5) / 512));
    }
    write_input(spectral(APPEND_MFCC), frame, 0);
    for (int c = 0; c < MODEL_MFCCS; c++)
        assert_near(input[BINS + c], c + 5 == 12, 0.02);
}

TEST(silence_gives_zeros)
{
    float frame[BINS] = {0};
    write_input(model_new(MODEL_PITCHED), frame, 60);
    for (int i = 0; i <= MODEL_HARMONICS + MODEL_LOUD_HARMONICS; i++)
        assert_near(input[i], 0, 0);
    write_input(spectral(APPEND_MFCC), frame, 60);
    for (int i = 0; i < BINS + MODEL_MFCCS; i++)
        assert_near(input[i], 0, 0.05);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pitched_input_has_levels_amplitudes_and_pitch),
        cmocka_unit_test(differences_follow_the_frame),
        cmocka_unit_test(a_ripple_along_the_mel_scale_is_one_mfcc),
        cmocka_unit_test(silence_gives_zeros),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
