/* Measuring notes that were made from formulas, and learning from them. */
#include "support/check.h"

#include "base/log.h"
#include "base/memory.h"
#include "train/notes/objective.h"
#include "train/notes/study.h"
#include "train/notes/trend.h"

/* Eight partials of 1/k that each fall by `decay` times k dB a second, over white noise. */
typedef struct {
    int key;
    double seconds, cents, stiffness, decay, noise;
} Formula;

static Lesson study(Formula formula, Random *random)
{
    RecordedNote note = {
        .length = (size_t)(formula.seconds * NOTE_RATE), .key = formula.key, .velocity = 100};
    note.samples = NEW(float, note.length + 1);
    double hz = note_to_hz(formula.key + formula.cents / 100);
    for (size_t i = 0; i < note.length; i++) {
        double time = (double)i / NOTE_RATE, sum = formula.noise * random_normal(random);
        for (int k = 1; k <= 8 && k * hz < 18000; k++)
            sum += 0.2 / k * pow(10, -formula.decay * k * time / 20) *
                   sin(TAU * k * hz * sqrt(1 + formula.stiffness * k * k) * time);
        note.samples[i] = (float)sum;
    }
    Lesson lesson = study_instrument(&(RecordedInstrument){.count = 1, .notes = &note});
    free(note.samples);
    return lesson;
}

TEST(a_plucked_string_is_measured_as_it_was_made)
{
    Random random = {1};
    for (int trial = 0; trial < 4; trial++) {
        Formula formula = {36 + 14 * trial,
                           1.2,
                           40 * random_signed(&random),
                           2e-4 * (1 + trial),
                           4 + 2 * random_uniform(&random),
                           1e-4};
        Lesson lesson = study(formula, &random);
        assert_int_equal(lesson.count, 1);
        assert_false(lesson.sustains);
        assert_int_equal(lesson.modes, 0);
        const NoteLesson *note = lesson.notes;
        assert_near(exp2f(note->traits.stiffness) / formula.stiffness, 1, 0.05);
        int knot = (int)note_knot_at(0.6f);
        const float *levels = note->levels[knot];
        for (int k = 2; k <= 8; k++) {
            double fall = formula.decay * (k - 1) * note_knot_time((float)knot);
            assert_near(levels[NOTE_MODES + k - 1] - levels[NOTE_MODES], -20 * log10(k) - fall,
                        0.7);
            assert_between(note->traits.moves[MOVE_SLOW][NOTE_MODES + k - 1], 0, 0.3);
        }
        /* A sine with the power of 1 Hz of the noise, against the first partial. */
        double noise = 20 * log10(formula.noise * sqrt(4.0 / NOTE_RATE) / 0.2) +
                       formula.decay * note_knot_time((float)knot);
        assert_near(levels[NOTE_LEVELS - 3] - levels[NOTE_MODES], noise, 1.5);
        free(lesson.notes);
    }
}

TEST(any_recording_gives_finite_values_or_is_left_out)
{
    Random random = {2};
    int learned = 0;
    for (int trial = 0; trial < 24; trial++) {
        Formula formula = {trial < 2 ? 127 * trial : (int)random_below(&random, 128),
                           0.7 * pow(random_uniform(&random), 2),
                           200 * random_signed(&random),
                           0.05 * (trial % 3 == 0),
                           trial % 2 * 300 * pow(random_uniform(&random), 3),
                           pow(10, -5 * random_uniform(&random))};
        Lesson lesson = study(formula, &random);
        for (int i = 0; lesson.count && i < NOTE_TRAIT_VALUES; i++)
            assert_between(((const float *)&lesson.notes->traits)[i], -2000, 2000);
        for (int i = 0; lesson.count && i < NOTE_KNOTS * NOTE_LEVELS; i++)
            assert_between(lesson.notes->levels[i / NOTE_LEVELS][i % NOTE_LEVELS], 2 * ABSENT_DB,
                           0.01);
        learned += lesson.count;
        free(lesson.notes);
    }
    assert_between(learned, 8, 23);
}

TEST(following_the_slopes_leads_to_the_recorded_spectrum)
{
    Lesson lesson = study((Formula){60, 0.6, 0, 0, 5, 1e-3}, &(Random){3});
    Objective objective;
    FrameTarget target;
    objective_start(&objective);
    frame_target(&objective, &(Example){.notes = {lesson.notes, lesson.notes}}, 20, &target);
    float outputs[NOTE_FRAME_VALUES] = {0}, slopes[NOTE_FRAME_VALUES];
    assert_between(frame_loss(&objective, &target, outputs, slopes), 20, 200);
    for (int step = 0; step < 5000; step++) {
        frame_loss(&objective, &target, outputs, slopes);
        for (int i = 0; i < NOTE_FRAME_VALUES; i++)
            outputs[i] -= 0.1f * slopes[i];
    }
    assert_between(frame_loss(&objective, &target, outputs, slopes), 0, 0.3);
    free(lesson.notes);
}

TEST(a_cubic_is_removed_whole_and_a_line_is_found_exactly)
{
    float values[50];
    for (int i = 0; i < COUNT(values); i++)
        values[i] = 3 - 0.5f * (float)i;
    Trend trend = trend_of(values, 5, 40, 0.1f);
    assert_near(trend_slope(&trend), -5, 1e-4);
    assert_near(trend_at(&trend, 0), 3, 1e-4);
    for (int i = 0; i < COUNT(values); i++)
        values[i] += 0.001f * (float)(i * i * (i - 30));
    remove_cubic(values, COUNT(values));
    for (int i = 0; i < COUNT(values); i++)
        assert_near(values[i], 0, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plucked_string_is_measured_as_it_was_made),
        cmocka_unit_test(any_recording_gives_finite_values_or_is_left_out),
        cmocka_unit_test(following_the_slopes_leads_to_the_recorded_spectrum),
        cmocka_unit_test(a_cubic_is_removed_whole_and_a_line_is_found_exactly),
    };
    log_set_quiet(true);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
