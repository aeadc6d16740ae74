#include "support/check.h"

#include "base/numbers.h"
#include "midi/scala.h"

static const char triad[] = "! a comment\n\n 3 ! notes\n5 / 4 third\n 701,955 cents\n2\n";

static bool parse(const char *scl, const char *kbm, Tuning *tuning, Error *error)
{
    return scala_parse((ScalaText){scl, "a.scl"}, (ScalaText){kbm, "a.kbm"}, tuning, error);
}

static Tuning tuning_of(const char *scl, const char *kbm)
{
    Tuning tuning;
    Error error;
    check(parse(scl, kbm, &tuning, &error), "%s", error.text);
    return tuning;
}

#define assert_hz(tuning, key, hz) assert_near(note_to_hz((tuning).notes[key]) / (hz), 1, 1e-5)

TEST(no_files_mean_equal_temperament)
{
    Tuning tuning = tuning_of(NULL, NULL);
    for (int key = 0; key < MIDI_KEYS; key++)
        assert_near(tuning.notes[key], key, 0);
}

TEST(a_scale_repeats_both_ways_from_middle_c)
{
    Tuning tuning = tuning_of(triad, NULL);
    const double c = 261.6255653;
    assert_hz(tuning, 60, c);
    assert_hz(tuning, 61, c * 5 / 4);
    assert_hz(tuning, 65, c * 3);
    assert_hz(tuning, 59, c * 3 / 4);
    assert_hz(tuning, 54, c / 4);
    assert_true(isnan(tuning.notes[127])); /* over a gigahertz */
}

TEST(a_keyboard_map_places_degrees_and_leaves_keys_out)
{
    /* Four keys to a fifth, from 50 to 70, with 100 Hz on key 62. The last key is left out. */
    Tuning tuning = tuning_of(triad, "4\n50\n70\n60\n62\n100.0\n2\n0\nX\n1\n");
    assert_hz(tuning, 62, 100);
    assert_hz(tuning, 60, 80);
    assert_hz(tuning, 64, 120);
    assert_hz(tuning, 58, 100 / 1.5);
    assert_true(isnan(tuning.notes[61]) && isnan(tuning.notes[63]));
    assert_near(tuning.notes[71], 71, 0);
}

TEST(a_keyboard_map_alone_sets_the_pitch)
{
    assert_hz(tuning_of(NULL, "0\n0\n127\n60\n69\n415\n0\n"), 81, 830);
}

TEST(bad_files_name_the_line_and_change_nothing)
{
    static const char *const cases[][3] = {
        {"", NULL, "a.scl: the file ends before the number of notes"},
        {"d\n3\n5/4\n2/1\n", NULL, "a.scl: the file ends before note 3 of 3"},
        {"d\n0\n", NULL, "a.scl:2: '0' cannot be the number of notes"},
        {"d\n99999\n", NULL, "from 1 to 4096"},
        {"d\n1\n3/0\n", NULL, "a.scl:3: '3/0'"},
        {"d\n1\n-3/2\n", NULL, "a.scl:3: '-3/2'"},
        {"d\n1\nfifth\n", NULL, "a.scl:3: 'fifth'"},
        {NULL, "12\n0\n127\n60\n69\n0\n12\n", "a.kbm:6: '0' cannot be the reference frequency"},
        {NULL, "2\n0\n127\n60\n61\n440\n2\n0\nx\n", "a.kbm: the reference key, 61, is not mapped"},
        {NULL, "2\n0\n127\n60\n60\n440\n2\n0\ny\n", "a.kbm:9: 'y'"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        Tuning tuning = {{42}};
        Error error;
        assert_false(parse(cases[i][0], cases[i][1], &tuning, &error));
        assert_contains(error.text, cases[i][2]);
        assert_near(tuning.notes[0], 42, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_files_mean_equal_temperament),
        cmocka_unit_test(a_scale_repeats_both_ways_from_middle_c),
        cmocka_unit_test(a_keyboard_map_places_degrees_and_leaves_keys_out),
        cmocka_unit_test(a_keyboard_map_alone_sets_the_pitch),
        cmocka_unit_test(bad_files_name_the_line_and_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
