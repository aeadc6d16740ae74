#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "dsp/stft.h"
#include "support/tiny_model.h"

static MlpScratch scratch;

TEST(pitched_frame_follows_its_formula)
{
    Model *model = tiny_pitched_model();
    const float *frame = model_decode(model, (float[KNOBS]){0.75f, 0.25f, 1}, 60, &scratch);
    for (int p = 1; p <= MODEL_HARMONICS; p++)
        assert_near(frame[p - 1] * pow(p, 1.5), p % 2 ? 1 : sqrt(10), 1e-4);
    assert_near(frame[MODEL_HARMONICS], 1e-4, 1e-8);
    model_free(model);
}

TEST(spectral_frame_is_the_transform_of_a_sine)
{
    enum { SIZE = 4096 };
    static float sine[SIZE], magnitudes[SIZE / 2 + 1];
    for (int i = 0; i < SIZE; i++)
        sine[i] = (float)sin(TAU * 3000 * i / 44100);
    Stft *stft = stft_new(SIZE);
    stft_magnitudes(stft, sine, SIZE, SIZE / 2, magnitudes);
    Model *model = tiny_spectral_model((float[]){3000}, 1);
    const float *frame = model_decode(model, (float[KNOBS]){0.5f}, 60, &scratch);
    for (int bin = 0; bin <= SIZE / 2; bin++)
        assert_near(frame[bin], magnitudes[bin] / (SIZE / 4.0), 1e-4);
    model_free(model);
    stft_free(stft);
}

TEST(knobs_and_latents_are_inverses)
{
    Random random = {1};
    Model *model = model_new(MODEL_SPECTRAL);
    model->latents = 10;
    for (int i = 0; i < model->latents; i++)
        for (int point = 1; point < KNOB_CURVE_POINTS; point++)
            model->curves[i][point] =
                model->curves[i][point - 1] + (i % 2 ? -1 : 1) * (0.05f + random_uniform(&random));
    for (int trial = 0; trial < 1000; trial++) {
        float knobs[KNOBS], latents[10], found[KNOBS];
        for (int i = 0; i < KNOBS; i++)
            knobs[i] = 1.4f * random_uniform(&random) - 0.2f;
        model_knobs_to_latents(model, knobs, latents);
        model_latents_to_knobs(model, latents, found);
        for (int i = 0; i < KNOBS; i++)
            assert_near(found[i], clamp(knobs[i], 0, 1), 1e-5);
        assert_near(latents[9], model->curves[9][KNOB_CURVE_POINTS / 2], 0);
    }
    model_free(model);
}

TEST(idle_knobs_rest_at_the_centre_and_far_latents_at_the_ends)
{
    Model *model = model_new(MODEL_SPECTRAL);
    model->latents = 4;
    memset(model->curves[0], 0, sizeof model->curves[0]);
    float knobs[KNOBS];
    model_latents_to_knobs(model, (float[]){0, 7, -7, NAN}, knobs);
    assert_memory_equal(knobs, ((float[]){0.5f, 1, 0, 0, 0.5f, 0.5f, 0.5f, 0.5f}), sizeof knobs);
    model_free(model);
}

/* Its frame starts with a copy of the side input, plus one. */
static Model *side_echo(SideInput side)
{
    Model *model = model_new(MODEL_PITCHED);
    model->side = side;
    Layer *layer = mlp_add_layer(&model->decoder, model_decoder_inputs(model),
                                 model_frame_values(model), ACTIVATION_LINEAR, false);
    for (int i = 0; i < layer->inputs - KNOBS; i++) {
        layer_set_weight(layer, KNOBS + i, i, 1);
        layer->bias[i] = 1;
    }
    return model;
}

TEST(pitch_is_held_to_the_corpus)
{
    Model *model = side_echo(SIDE_PITCH);
    model->lowest_note = 48;
    model->highest_note = 84;
    const float notes[] = {0, 66, 127}, expected[] = {0.5f, 1.25f, 2};
    for (int i = 0; i < COUNT(notes); i++)
        assert_near(model_decode(model, (float[KNOBS]){0}, notes[i], &scratch)[0], expected[i], 0);
    model_free(model);
}

TEST(chroma_is_the_nearest_pitch_class)
{
    Model *model = side_echo(SIDE_CHROMA);
    const float notes[] = {60, 69.4f, 71.6f, -1}, classes[] = {0, 9, 0, 11};
    for (int i = 0; i < COUNT(notes); i++) {
        const float *frame = model_decode(model, (float[KNOBS]){0}, notes[i], &scratch);
        for (int k = 0; k < 12; k++)
            assert_near(frame[k], k == classes[i] ? 2 : 1, 0);
    }
    model_free(model);
}

TEST(frames_are_finite_and_not_negative)
{
    Model *model = side_echo(SIDE_NONE);
    float *bias = model->decoder.layers[0].bias;
    bias[0] = NAN, bias[1] = -1, bias[model_frame_values(model) - 1] = INFINITY;
    const float *frame = model_decode(model, (float[KNOBS]){NAN}, NAN, &scratch);
    for (int i = 0; i < model_frame_values(model); i++)
        assert_between(frame[i], 0, 1.1e16);
    model_free(model);
}

TEST(noise_bands_are_even_in_mels)
{
    assert_near(model_noise_hz(0), 50, 1e-3);
    for (int band = 1; band < MODEL_NOISE_BANDS; band++)
        assert_near((700 + model_noise_hz(band)) / (700 + model_noise_hz(band - 1)),
                    pow(18700 / 750.0, 1.0 / (MODEL_NOISE_BANDS - 1)), 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pitched_frame_follows_its_formula),
        cmocka_unit_test(spectral_frame_is_the_transform_of_a_sine),
        cmocka_unit_test(knobs_and_latents_are_inverses),
        cmocka_unit_test(idle_knobs_rest_at_the_centre_and_far_latents_at_the_ends),
        cmocka_unit_test(pitch_is_held_to_the_corpus),
        cmocka_unit_test(chroma_is_the_nearest_pitch_class),
        cmocka_unit_test(frames_are_finite_and_not_negative),
        cmocka_unit_test(noise_bands_are_even_in_mels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
