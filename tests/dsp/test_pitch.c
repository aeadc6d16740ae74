#include "dsp/pitch.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/check.h"

/* Harmonics up to half the rate at random phases, falling as the power -tilt. */
static float *tone(int length, double cycles_per_sample, float tilt, int first, Random *random)
{
    float *samples = NEW(float, length);
    for (int h = first; h <= 40 && h * cycles_per_sample < 0.45; h++) {
        double phase = random_uniform(random), size = pow(h, -tilt);
        for (int i = 0; i < length; i++)
            samples[i] += (float)(size * sin(TAU * (phase + h * cycles_per_sample * i)));
    }
    return samples;
}

TEST(finds_tones_of_any_colour_across_the_piano)
{
    Random random = {1};
    const int rates[] = {16000, 44100, 96000};
    for (int r = 0; r < COUNT(rates); r++) {
        Pitch *pitch = pitch_new(rates[r], 27, 4200, 3);
        for (int trial = 0; trial < 40; trial++) {
            double note = 21 + 87 * random_uniform(&random);
            int first = note < 80 && trial % 4 == 0 ? 2 : 1; /* a missing fundamental */
            float tilt = (first == 1 ? 4.f : 2.f) * random_uniform(&random);
            float *samples =
                tone(pitch_size(pitch), note_to_hz(note) / rates[r], tilt, first, &random);
            PitchEstimate found = pitch_estimate(pitch, samples);
            assert_near(hz_to_note(found.hz), note, 0.02);
            assert_between(found.confidence, 0.98, 1);
            free(samples);
        }
        pitch_free(pitch);
    }
}

TEST(confidence_is_the_periodic_share_of_the_power)
{
    Random random = {2};
    enum { LENGTH = 8000 };
    float *samples = tone(LENGTH, 0.01, 20, 1, &random);
    for (int i = 0; i < LENGTH; i++)
        samples[i] += 3 + sqrtf(0.5f / 9) * random_normal(&random);
    PitchEstimate *track = pitch_track(samples, LENGTH, 44100, 55, 1760, 2000);
    assert_near(track[2].confidence, 0.9, 0.03);
    assert_near(track[2].hz, 441, 15);
    free(track);
    free(samples);
}

TEST(noise_silence_and_nan_have_no_pitch)
{
    Random random = {3};
    Pitch *pitch = pitch_new(48000, 55, 1760, 3);
    float *samples = NEW(float, pitch_size(pitch));
    assert_true(pitch_estimate(pitch, samples).hz == 0);
    for (int i = 0; i < pitch_size(pitch); i++)
        samples[i] = random_signed(&random);
    assert_between(pitch_estimate(pitch, samples).confidence, 0, 0.3);
    samples[9] = NAN;
    assert_true(pitch_estimate(pitch, samples).confidence == 0);
    free(samples);
    pitch_free(pitch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_tones_of_any_colour_across_the_piano),
        cmocka_unit_test(confidence_is_the_periodic_share_of_the_power),
        cmocka_unit_test(noise_silence_and_nan_have_no_pitch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
