/* The networks of a model of whole notes, and its instruments. */
#include "support/check.h"

#include <unistd.h>

#include "base/memory.h"
#include "support/random_notes.h"

TEST(knots_run_from_the_onset_to_the_horizon)
{
    assert_near(note_knot_time(0), 0, 0);
    assert_near(note_knot_time(NOTE_KNOTS - 1), NOTE_HORIZON, 1e-3);
    for (int knot = 0; knot < 4 * (NOTE_KNOTS - 1); knot++)
        assert_near(note_knot_at(note_knot_time((float)knot / 4)), knot / 4.0, 1e-3);
}

TEST(the_level_goes_on_fading_beyond_the_horizon)
{
    NoteTraits traits = {.level = {[NOTE_KNOTS - 1] = -30}, .fade = 2};
    assert_near(note_level(&traits, NOTE_HORIZON + 5), -40, 1e-3);
}

TEST(the_series_is_a_stiff_strings_tuned_by_its_first_partial)
{
    const double stiffness = 1e-3;
    NoteTraits traits = {.modes = {7}, .detune = {50, 0, -10}};
    traits.stiffness = log2f((float)stiffness + NOTE_NO_STIFFNESS);
    float ratios[NOTE_PARTIALS];
    note_ratios(&traits, ratios);
    assert_near(ratios[0], exp2(7 / 12.0), 1e-5);
    for (int k = 1; k <= MODEL_HARMONICS; k++) {
        double expected = k * sqrt((1 + stiffness * k * k) / (1 + stiffness));
        assert_near(ratios[NOTE_MODES + k - 1] / expected, k == 3 ? exp2(-10 / 1200.0) : 1, 1e-5);
    }
}

TEST(any_weights_give_a_finite_steady_frame_of_unit_length_at_most)
{
    MlpScratch *scratch = NEW(MlpScratch, 1);
    for (uint64_t seed = 0; seed < 40; seed++) {
        Random random = {seed};
        Model *model = random_notes_model(&random, powf(10, (float)seed));
        const float *frame = model_decode(model, (float[KNOBS]){1, 0.5f}, 3 * (float)seed, scratch);
        double energy = 0;
        for (int i = 0; i < model_frame_values(model); i++) {
            assert_between(frame[i], 0, 1e16);
            energy += i < MODEL_HARMONICS ? frame[i] * frame[i] : 0;
        }
        assert_between(energy, seed ? 0 : 0.999, 1.001);
        model_free(model);
    }
    free(scratch);
}

TEST(instruments_come_back_from_a_file_and_are_found_by_name)
{
    char path[] = "/tmp/octone-test-notes-XXXXXX";
    close(mkstemp(path));
    Error error;
    Model *saved = random_notes_model(&(Random){1}, 1);
    assert_true(model_save(saved, path, &error));
    Model *model = model_load(path, false, &error);
    unlink(path);
    check(model, "%s", error.text);
    assert_int_equal(model_format_version(model), 2);
    assert_int_equal(model->instrument_count, 2);
    assert_memory_equal(model->instruments, saved->instruments, 2 * sizeof(Instrument));
    assert_ptr_equal(model_find_instrument(model, "CELLO,_muted", &error), model->instruments + 1);
    assert_ptr_equal(model_find_instrument(model, "dvořák", &error), model->instruments);
    assert_ptr_equal(model_find_instrument(model, "cello", &error), model->instruments);
    assert_null(model_find_instrument(model, "cell", &error));
    assert_contains(error.text, "could be");
    assert_null(model_find_instrument(model, "Cello, mutde", &error));
    assert_contains(error.text, "did you mean 'Cello, muted'");

    model->instruments[1].lowest_key = 128;
    assert_false(model_check(model, path, &error));
    assert_contains(error.text, "lowest_key");
    model_free(model);
    model_free(saved);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knots_run_from_the_onset_to_the_horizon),
        cmocka_unit_test(the_level_goes_on_fading_beyond_the_horizon),
        cmocka_unit_test(the_series_is_a_stiff_strings_tuned_by_its_first_partial),
        cmocka_unit_test(any_weights_give_a_finite_steady_frame_of_unit_length_at_most),
        cmocka_unit_test(instruments_come_back_from_a_file_and_are_found_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
