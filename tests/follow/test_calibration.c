#include "follow/calibration.h"

#include <unistd.h>

#include "support/check.h"

TEST(the_middle_nine_tenths_are_stretched_over_the_travel)
{
    static KnobHistogram histogram;
    Calibration calibration = {0};
    assert_near(calibration_stretch(&calibration, 0, 0.3f), 0.3, 1e-7);
    for (int i = 0; i < 1000; i++) {
        if (i == 400)
            assert_false(knob_histogram_calibrate(&histogram, &calibration));
        knob_histogram_add(&histogram, (float[KNOBS]){0.2f + 0.0004f * (float)i, 0.5f, 1}, 0.002);
    }
    assert_true(knob_histogram_calibrate(&histogram, &calibration));
    assert_near(calibration_stretch(&calibration, 0, 0.22f), 0, 0.02);
    assert_near(calibration_stretch(&calibration, 0, 0.40f), 0.5, 0.02);
    assert_near(calibration_stretch(&calibration, 0, 0.58f), 1, 0.02);
    /* A knob that never moved is magnified five times at most. */
    assert_near(calibration_stretch(&calibration, 1, 0.55f) -
                    calibration_stretch(&calibration, 1, 0.5f),
                0.25, 1e-4);
    assert_near(calibration.high[2], 1, 1e-6);
    assert_near(calibration.low[3], 0, 1e-6);
}

TEST(a_saved_calibration_comes_back)
{
    char path[] = "/tmp/octone-calibration-XXXXXX";
    int descriptor = mkstemp(path);
    Calibration saved, loaded;
    Error error;
    check(calibration_load("tests/fixtures/calibration-1.json", &saved, &error), "%s", error.text);
    assert_near(saved.low[1], 0.1, 1e-7);
    assert_near(saved.high[7], 1, 0);
    check(calibration_save(path, &saved, &error) && calibration_load(path, &loaded, &error), "%s",
          error.text);
    for (int k = 0; k < KNOBS; k++)
        assert_true(loaded.low[k] == saved.low[k] && loaded.high[k] == saved.high[k]);
    close(descriptor);
    unlink(path);
}

TEST(bad_files_are_refused_by_name_and_cause)
{
    const char *cases[][2] = {
        {"{\n\"ranges\" [", "line 2"},
        {"[]", "not a calibration"},
        {"{\"octone_calibration\": 2}", "newer"},
        {"{\"octone_calibration\": 1, \"ranges\": [[0, 1]]}", "8 rising ranges"},
        {"{\"octone_calibration\": 1, \"ranges\": "
         "[[0,1],[0,1],[0,1],[0,1],[0,1],[0,1],[0,1],[1,0]]}",
         "8 rising ranges"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        Calibration calibration = {0};
        Error error;
        assert_false(calibration_parse(cases[i][0], "me.json", &calibration, &error));
        assert_contains(error.text, "me.json");
        assert_contains(error.text, cases[i][1]);
        assert_true(calibration.high[0] == 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_middle_nine_tenths_are_stretched_over_the_travel),
        cmocka_unit_test(a_saved_calibration_comes_back),
        cmocka_unit_test(bad_files_are_refused_by_name_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
