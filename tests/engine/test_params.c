#include "support/check.h"

#include "base/random.h"
#include "engine/params.h"

TEST(every_value_survives_text_and_knob_travel)
{
    Random random = {4};
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        const Param *param = &params[id];
        Error error;
        ParamId found;
        assert_true(param_find(param->name, &found, &error));
        assert_int_equal(found, id);
        assert_near(param_constrain(id, param->initial), param->initial, 0);
        assert_near(param_constrain(id, NAN), param->initial, 0);
        assert_near(param_from_travel(id, 0), param->min, 0);
        assert_near(param_from_travel(id, 1), param->max, 0);
        for (int round = 0; round < 20; round++) {
            float value = param_from_travel(id, random_uniform(&random)), read;
            char text[32];
            param_format(id, value, text, sizeof text);
            check(param_parse(id, text, &read, &error), "%s", error.text);
            assert_near(read, value, 0);
            assert_near(param_from_travel(id, param_to_travel(id, value)), value,
                        1e-5 * (param->max - param->min));
        }
    }
}

TEST(units_and_words_are_read_and_faults_are_named)
{
    Error error;
    float value;
    ParamId id;
    assert_true(param_parse(PARAM_GAIN, " -6,5 DB", &value, &error) && value == -6.5f);
    assert_true(param_parse(PARAM_LATCH, "Yes", &value, &error) && value == 1);
    assert_true(param_parse(PARAM_MODE, "LEGATO", &value, &error) && value == 2);
    assert_false(param_parse(PARAM_VOICES, "2.5", &value, &error));
    assert_contains(error.text, "whole number from 1 to 128");
    assert_false(param_parse(PARAM_LATENT1, "1.1", &value, &error));
    assert_false(param_find("atack", &id, &error));
    assert_contains(error.text, "'attack'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_value_survives_text_and_knob_travel),
        cmocka_unit_test(units_and_words_are_read_and_faults_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
