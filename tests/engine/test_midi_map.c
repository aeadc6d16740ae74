#include "support/check.h"

#include "base/random.h"
#include "engine/patch.h"
#include "preset/map_file.h"

static MidiMapper *mapper;
static Patch patch;
static int learned;

#define VALUE(name) (patch.values[PARAM_##name])

/* With the default map if `text` is NULL. */
static void start(const char *text)
{
    midi_mapper_free(mapper);
    mapper = midi_mapper_new();
    patch_reset(&patch);
    MidiMap map;
    Error error;
    if (text) {
        check(control_map_parse(text, "map", &map, &error), "%s", error.text);
        midi_mapper_set_map(mapper, &map);
    }
}

static bool send(int status, int data1, int data2)
{
    ControlResult result;
    bool taken = midi_mapper_process(mapper, (MidiMessage){status, data1, data2}, &patch, &result);
    for (int i = 0; i < result.count; i++)
        patch_set(&patch, result.changes[i].id, result.changes[i].value);
    learned = result.learned;
    return taken;
}

static bool cc(int number, int value)
{
    return send(MIDI_CONTROL, number, value);
}

static void assert_bound(ParamId param, const char *expected)
{
    char text[BINDING_TEXT_SIZE] = "";
    const MidiMap *map = midi_mapper_map(mapper);
    for (int i = 0; i < map->count; i++)
        if (map->bindings[i].param == param)
            binding_format(&map->bindings[i], text);
    assert_string_equal(text, expected);
}

TEST(default_knobs_reach_both_ends_and_the_centre_exactly)
{
    start(NULL);
    for (int knob = 0; knob < KNOBS; knob++) {
        for (int value = 0; value < 128; value++) {
            assert_true(send(MIDI_CONTROL | knob, 70 + knob, value));
            double expected = value == 64 ? 0.5 : value / 127.0;
            bool exact = value == 0 || value == 64 || value == 127;
            assert_near(patch.values[PARAM_LATENT1 + knob], expected, exact ? 0 : 0.004);
        }
    }
    assert_false(cc(78, 1));
}

TEST(range_curve_and_channel_shape_a_binding)
{
    start("gain = cc 20 from 0 to -40 curve 2\nreverb_time = cc 20 from 1 to 16\npan = cc 20 "
          "channel 3");
    cc(20, 64);
    assert_near(VALUE(GAIN), -10, 1e-4);
    assert_near(VALUE(REVERB_TIME), 4, 1e-4); /* the geometric mean: its taper is logarithmic */
    cc(20, 127);
    assert_near(VALUE(GAIN), -40, 0);
    assert_near(VALUE(PAN), 0, 0);
    send(MIDI_CONTROL | 2, 20, 127);
    assert_near(VALUE(PAN), 1, 0);
}

TEST(fourteen_bit_controls_resolve_every_step)
{
    start("latent1 = cc14 2\nlatent2 = nrpn 300\nlatent3 = bend");
    cc(CC_NRPN, 2), cc(CC_NRPN_FINE, 44);
    float last = -1;
    for (int value = 0; value < 16384; value++) {
        cc(2, value >> 7), cc(34, value & 127);
        cc(CC_DATA, value >> 7), cc(CC_DATA + CC_FINE, value & 127);
        send(MIDI_BEND, value & 127, value >> 7);
        assert_near(VALUE(LATENT1), value / 16383.0, 4e-5);
        assert_true(VALUE(LATENT1) > last);
        last = VALUE(LATENT1);
        assert_true(VALUE(LATENT2) == last && VALUE(LATENT3) == last);
    }
    assert_near(last, 1, 0);
}

TEST(data_entry_goes_to_whatever_is_selected)
{
    start("latent1 = nrpn 1\nlatent2 = cc 6");
    assert_false(cc(CC_NRPN, 0) || cc(CC_NRPN_FINE, 1));
    assert_true(cc(CC_DATA, 32) && cc(CC_DATA_UP, 0));
    assert_near(VALUE(LATENT1), 33 / 128.0, 1e-6);
    assert_false(cc(CC_RPN, 0) || cc(CC_RPN_FINE, 1) || cc(CC_DATA, 0));
    assert_near(VALUE(LATENT2), 0.5, 0);
    cc(CC_RPN, 127), cc(CC_RPN_FINE, 127), cc(CC_DATA, 0);
    assert_near(VALUE(LATENT1), 33 / 128.0, 1e-6);
    assert_near(VALUE(LATENT2), 0, 0);
}

static const struct {
    const char *name;
    int up, down, three_down;
} encoders[] = {
    {"twos-complement", 1, 127, 125}, {"binary-offset", 65, 63, 61}, {"sign-magnitude", 1, 65, 67}};

TEST(encoders_step_from_the_present_value_and_stop_at_the_ends)
{
    for (int i = 0; i < COUNT(encoders); i++) {
        char text[96];
        snprintf(text, sizeof text, "latent1 = cc 9 %s\ntranspose = cc 9 %s", encoders[i].name,
                 encoders[i].name);
        start(text);
        cc(9, encoders[i].up), cc(9, encoders[i].three_down);
        assert_near(VALUE(LATENT1), 62 / 128.0, 1e-6);
        assert_near(VALUE(TRANSPOSE), -2, 0);
        for (int step = 0; step < 200; step++)
            cc(9, encoders[i].up);
        cc(9, encoders[i].down);
        assert_near(VALUE(LATENT1), 127 / 128.0, 1e-6);
        assert_near(VALUE(TRANSPOSE), 47, 0);
    }
}

TEST(a_toggle_flips_on_each_press)
{
    start("latch = cc 80 toggle");
    for (int press = 1; press < 4; press++) {
        cc(80, 127), cc(80, 0);
        assert_near(VALUE(LATCH), press % 2, 0);
    }
}

TEST(pickup_waits_until_the_knob_passes_the_value)
{
    start("latent1 = cc 9 pickup");
    assert_true(cc(9, 0) && cc(9, 50));
    assert_near(VALUE(LATENT1), 0.5, 0);
    cc(9, 70), cc(9, 127);
    assert_near(VALUE(LATENT1), 1, 0);
    VALUE(LATENT1) = 0.25f; /* a preset */
    cc(9, 120);
    assert_near(VALUE(LATENT1), 0.25, 0);
    cc(9, 33);
    assert_near(VALUE(LATENT1), 33 / 128.0, 1e-6);
}

TEST(learning_takes_eight_different_knobs_in_order)
{
    static const int knobs[] = {74, 71, 76, 77, 93, 18, 19, 16};
    start(NULL);
    midi_mapper_learn(mapper, PARAM_LATENT1, KNOBS);
    for (int i = 0; i < KNOBS; i++) {
        assert_int_equal(midi_mapper_learning(mapper), PARAM_LATENT1 + i);
        cc(knobs[i], 10);
        assert_int_equal(learned, PARAM_LATENT1 + i);
        cc(knobs[i], 11), cc(knobs[0], 20 + i);
        assert_int_equal(learned, -1);
    }
    assert_int_equal(midi_mapper_learning(mapper), -1);
    assert_int_equal(midi_mapper_map(mapper)->count, KNOBS);
    assert_bound(PARAM_LATENT1, "cc 74 channel 1");
    assert_bound(PARAM_LATENT8, "cc 16 channel 1");
}

TEST(learning_never_takes_pedals_banks_rpns_or_mode_messages)
{
    static const int spared[] = {0,   32,  4, 36, 11, 43, 64,  65,  66,  67,  68,  69,  84,  88,
                                 101, 100, 6, 38, 96, 97, 120, 121, 122, 123, 124, 125, 126, 127};
    start(NULL);
    midi_mapper_learn(mapper, PARAM_TILT, 1);
    for (int i = 0; i < COUNT(spared); i++)
        assert_false(cc(spared[i], 0));
    assert_false(send(MIDI_BEND, 1, 1) || send(MIDI_CHANNEL_PRESSURE, 1, 0));
    assert_int_equal(midi_mapper_learning(mapper), PARAM_TILT);
}

TEST(learning_recognises_pairs_nrpns_and_encoders)
{
    start(NULL);
    midi_mapper_learn(mapper, PARAM_LATENT1, KNOBS);
    cc(2, 5), cc(34, 9), cc(2, 5), cc(34, 10);
    cc(CC_NRPN, 1), cc(CC_NRPN_FINE, 2), cc(CC_DATA, 3), cc(CC_DATA + CC_FINE, 4);
    for (int value = 0; value < 10; value++)
        cc(16, value);
    cc(48, 127); /* another control, which only happens to be 32 higher */
    assert_bound(PARAM_LATENT1, "cc14 2 channel 1");
    assert_bound(PARAM_LATENT2, "nrpn 130 channel 1");
    assert_bound(PARAM_LATENT3, "cc 16 channel 1");
    assert_bound(PARAM_LATENT4, "cc 48 channel 1");
    for (int i = 0; i < COUNT(encoders); i++) {
        for (int step = 0; step < 4; step++)
            cc(102 + i, step < 3 ? encoders[i].up : encoders[i].down);
        char text[64];
        snprintf(text, sizeof text, "cc %d channel 1 %s", 102 + i, encoders[i].name);
        assert_bound(PARAM_LATENT5 + i, text);
    }
}

TEST(any_messages_leave_every_value_in_range)
{
    Random random = {3};
    start(
        "mode = cc 1 binary-offset\nattack = cc14 2 from 5 to 1 curve 0.3 pickup\npan = pressure");
    for (int i = 0; i < 50000; i++) {
        if (i % 500 == 499)
            midi_mapper_learn(mapper, random_below(&random, PARAM_COUNT), KNOBS);
        int status =
            random_below(&random, 4) ? MIDI_CONTROL : 0xa0 + (int)random_below(&random, 80);
        send(status, (int)random_below(&random, 128), (int)random_below(&random, 128));
        for (ParamId id = 0; i % 10 == 0 && id < PARAM_COUNT; id++)
            assert_near(param_constrain(id, patch_get(&patch, id)), patch_get(&patch, id), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(default_knobs_reach_both_ends_and_the_centre_exactly),
        cmocka_unit_test(range_curve_and_channel_shape_a_binding),
        cmocka_unit_test(fourteen_bit_controls_resolve_every_step),
        cmocka_unit_test(data_entry_goes_to_whatever_is_selected),
        cmocka_unit_test(encoders_step_from_the_present_value_and_stop_at_the_ends),
        cmocka_unit_test(a_toggle_flips_on_each_press),
        cmocka_unit_test(pickup_waits_until_the_knob_passes_the_value),
        cmocka_unit_test(learning_takes_eight_different_knobs_in_order),
        cmocka_unit_test(learning_never_takes_pedals_banks_rpns_or_mode_messages),
        cmocka_unit_test(learning_recognises_pairs_nrpns_and_encoders),
        cmocka_unit_test(any_messages_leave_every_value_in_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
