#include "support/check.h"

#include <stdio.h>

#include "base/numbers.h"
#include "base/random.h"
#include "engine/patch.h"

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

static int id_of(const char *name)
{
    ParamId found;
    check(param_find(name, &found, NULL), "%s has gone", name);
    return params[found].id;
}

/* Hosts store these numbers in people's projects. Add to the ends of the lists, and change nothing.
 */
TEST(ids_never_change)
{
    char rows[] = /* from 1 */
        "latent1 latent2 latent3 latent4 latent5 latent6 latent7 latent8 tilt odd_even shift "
        "jitter shimmer shimmer_exponent breath gain attack decay sustain release dynamics mode "
        "glide transpose bend_range latch drone drone_note vibrato vibrato_rate vibrato_delay "
        "wheel_vibrato lfo1_rate lfo1_shape lfo1_start lfo2_rate lfo2_shape lfo2_start "
        "env_attack env_decay env_sustain env_release path_amount path_speed pan spread reverb "
        "reverb_time reverb_damping morph volume voices reference channel mpe_lower mpe_upper "
        "program_change follow input_channel input_gain gate gate_hysteresis follow_transpose "
        "follow_scale follow_key follow_tint follow_smoothing follow_freeze follow_calibrate "
        "follow_stretch follow_midi follow_midi_channel follow_mapper follow_refine "
        "follow_process follow_basis follow_table follow_k follow_sigma follow_window "
        "follow_overlap follow_fm_pairs ";
    static const char *const sources[] = {"lfo1",     "lfo2",  "env",   "velocity", "key",
                                          "pressure", "wheel", "slide", "breath"};
    static const char *const targets[] = {"latent1", "latent2", "latent3", "latent4",  "latent5",
                                          "latent6", "latent7", "latent8", "tilt",     "breath",
                                          "gain",    "pitch",   "cutoff",  "resonance"};
    int count = 0;
    for (char *name = strtok(rows, " "); name; name = strtok(NULL, " "))
        assert_int_equal(id_of(name), ++count);
    for (int source = 0; source < COUNT(sources); source++) {
        for (int target = 0; target < COUNT(targets); target++, count++) {
            char name[64];
            snprintf(name, sizeof name, "%s_to_%s", sources[source], targets[target]);
            assert_int_equal(id_of(name), 1000 * (source + 1) + target + 1);
        }
    }
    static const struct {
        const char *name;
        int id;
    } later[] = {
        {"drums", 90},
        {"tempo", 100},
        {"filter", 120},
        {"cutoff", 121},
        {"resonance", 122},
        {"filter_tracking", 123},
        {"filter_slope", 124},
        {"unison", 125},
        {"unison_detune", 126},
        {"unison_spread", 127},
        {"chorus", 130},
        {"chorus_rate", 131},
        {"chorus_depth", 132},
        {"delay", 133},
        {"delay_time", 134},
        {"delay_feedback", 135},
        {"delay_damping", 136},
        {"delay_bounce", 137},
        {"delay_sync", 138},
        {"lfo1_sync", 140},
        {"lfo2_sync", 141},
        {"path_sync", 142},
        {"breath_dynamics", 110},
        {"wait_for_breath", 111},
        {"slur", 112},
        {"keep_level", 113},
        {"shift_tracking", 114},
        {"gm", 101},
        {"gm_reset", 102},
        {"gm_voices", 103},
        {"gate_learn", 160},
        {"feedback_guard", 161},
        {"follow_instrument", 162},
        {"follow_vowel", 163},
        {"follow_formants", 164},
    };
    for (int i = 0; i < COUNT(later); i++, count++)
        assert_int_equal(id_of(later[i].name), later[i].id);
    assert_int_equal(count, PARAM_COUNT);
}

TEST(the_list_of_routes_acts_as_a_matrix_and_holds_only_those_in_use)
{
    Random random = {8};
    static Patch patch;
    float matrix[MOD_SOURCES][MOD_TARGETS] = {0};
    int most = 0;
    for (int round = 0; round < 3000; round++) {
        Route route = {random_below(&random, MOD_SOURCES), random_below(&random, MOD_TARGETS),
                       round < 1000 || (round < 2000 && round % 2) ? random_signed(&random) : 0};
        patch_set(&patch, param_of_route(route), route.amount);
        matrix[route.source][route.target] = route.amount;

        float sources[MOD_SOURCES], offsets[MOD_TARGETS];
        for (int source = 0; source < MOD_SOURCES; source++)
            sources[source] = random_signed(&random);
        routes_apply(&patch.routes, sources, offsets);
        int used = 0;
        for (int target = 0; target < MOD_TARGETS; target++) {
            double sum = 0;
            for (int source = 0; source < MOD_SOURCES; source++) {
                float amount = matrix[source][target];
                assert_near(patch_get(&patch, param_of_route((Route){source, target, 0})), amount,
                            0);
                sum += (double)sources[source] * amount;
                used += amount != 0;
            }
            assert_near(offsets[target], sum, 1e-5);
        }
        assert_int_equal(patch.routes.count, used);
        most = MAX(most, used);
    }
    assert_int_equal(most, MOD_SOURCES * MOD_TARGETS);
    assert_int_equal(patch.routes.count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_value_survives_text_and_knob_travel),
        cmocka_unit_test(units_and_words_are_read_and_faults_are_named),
        cmocka_unit_test(ids_never_change),
        cmocka_unit_test(the_list_of_routes_acts_as_a_matrix_and_holds_only_those_in_use),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
