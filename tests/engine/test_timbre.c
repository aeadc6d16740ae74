/* The partials that a spectral model's knobs and jitter give. */
#include "support/check.h"

#include "base/memory.h"
#include "engine/timbre.h"
#include "support/tiny_model.h"

#define HOP 0.006f

typedef struct {
    Model *model;
    Decoder *decoder;
    Timbre timbre;
    Tone tone;
} Pair;

/* Two peaks on the centres of bins 64 and 256, whose heights are knobs 1 and 2. */
static Pair *pair_new(void)
{
    Pair *pair = NEW(Pair, 1);
    pair->model = tiny_spectral_model((float[]){44100.0f / 64, 44100.0f / 16}, 2);
    pair->decoder = decoder_new(48000, 1);
    pair->tone = (Tone){.knobs = {0.5f, 0.5f}, .key = 60, .note = 60, .level = 0.1f};
    return pair;
}

static void pair_free(Pair *pair)
{
    decoder_free(pair->decoder);
    model_free(pair->model);
    free(pair);
}

/* The lower peak over the higher in the next frame, or `unchanged` if that repeats the last. */
static double next_ratio(Pair *pair, double unchanged)
{
    const Partials *partials =
        timbre_next(&pair->timbre, pair->decoder, (LoadedModel){pair->model, 1}, &pair->tone, NULL,
                    NULL, HOP, true);
    if (!partials)
        return unchanged;
    assert_int_equal(partials->count, 2);
    return partials->amplitudes[0] / partials->amplitudes[1];
}

TEST(a_controller_step_sounds_at_once_and_a_smaller_move_soon)
{
    Pair *pair = pair_new();
    assert_near(next_ratio(pair, 0), 1, 1e-5);
    pair->tone.knobs[0] += 1.0f / 127;
    double ratio = next_ratio(pair, 0);
    assert_near(ratio, 2 * pair->tone.knobs[0], 1e-5);

    pair->tone.knobs[0] += 0.001f;
    for (int frame = 0; frame < 8; frame++)
        ratio = next_ratio(pair, ratio);
    assert_near(ratio, 2 * pair->tone.knobs[0], 1e-5);
    assert_near(next_ratio(pair, -1), -1, 0);
    pair_free(pair);
}

TEST(a_drift_is_never_more_than_a_controller_step_behind)
{
    Pair *pair = pair_new();
    for (int frame = 0; frame < 200; frame++) {
        pair->tone.knobs[0] += 2e-5f * (float)frame;
        assert_near(next_ratio(pair, 0) / 2, pair->tone.knobs[0], 1.0 / 127);
    }
    pair_free(pair);
}

/* A peak's bins are 1/2, 1 and 1/2, so they hold 1/6, 2/3 and 1/6 of its energy. If each is scaled
 * by its own uniform 1 +- d, the variance of its log amplitude is d^2 / 3 times 1/2. */
TEST(jitter_is_uniform_and_new_in_each_bin_and_frame)
{
    enum { FRAMES = 4000 };
    Pair *pair = pair_new();
    pair->tone.jitter = 0.1f;
    double sum = 0, squares = 0, neighbours = 0, last = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        double x = log(next_ratio(pair, 0));
        assert_near(x, 0, log(1.1 / 0.9));
        sum += x, squares += x * x, neighbours += x * last, last = x;
    }
    assert_near(sum / FRAMES, 0, 0.004);
    assert_near(squares / FRAMES, 0.01 / 3, 0.0003);
    assert_near(neighbours / squares, 0, 0.06);
    pair_free(pair);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_controller_step_sounds_at_once_and_a_smaller_move_soon),
        cmocka_unit_test(a_drift_is_never_more_than_a_controller_step_behind),
        cmocka_unit_test(jitter_is_uniform_and_new_in_each_bin_and_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
