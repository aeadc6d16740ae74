#include "follow/follower.h"

#include "base/random.h"
#include "engine/patch.h"
#include "support/check.h"
#include "support/tiny_model.h"

enum { BLOCK = 32 };

typedef struct {
    int rate;
    Patch patch;
    Tuning tuning;
    Follower *follower;
    Gesture gesture;
    double phase;
    int held; /* the MIDI key that is on, or -1 */
} Rig;

static Rig rig_with_defaults(int rate)
{
    Rig rig = {rate, .held = -1};
    patch_reset(&rig.patch);
    tuning_reset(&rig.tuning);
    rig.patch.values[PARAM_FOLLOW_TABLE] = 200;
    rig.patch.values[PARAM_FOLLOW_MAPPER] = 0;
    return rig;
}

static void rebuild(Rig *rig, const Model *model)
{
    follower_free(rig->follower);
    rig->follower = follower_new(&(FollowerSetup){rig->rate, model, rig->patch.values, .seed = 1});
}

/* Runs a block, and checks what must hold whatever the input. */
static void feed(Rig *rig, const float input[BLOCK])
{
    float direct[BLOCK] = {0};
    const Gesture *gesture = &rig->gesture;
    follower_process(rig->follower, input, (float[BLOCK]){0}, BLOCK, rig->patch.values,
                     &rig->tuning, &rig->gesture, direct);
    assert_between(gesture->level, 0, 4000);
    assert_between(gesture->note, -24, 150);
    assert_between(gesture->retune, -48, 48);
    assert_between(gesture->noise, 0, 1);
    for (int k = 0; k < KNOBS; k++)
        assert_between(gesture->knobs[k], 0, 1.0001);
    for (int b = 0; b < MODEL_NOISE_BANDS; b++)
        assert_between(fabsf(gesture->tint[b]) + fabsf(gesture->noise_tint[b]), 0, 100);
    for (int i = 0; i < BLOCK; i++)
        assert_true(isfinite(direct[i]));
    for (int i = 0; i < gesture->midi_count; i++) {
        MidiMessage message = gesture->midi[i];
        assert_true(message.data1 < 128 && message.data2 < 128);
        if (midi_type(message) == MIDI_BEND)
            continue;
        bool on = midi_type(message) == MIDI_NOTE_ON;
        assert_int_equal(rig->held, on ? -1 : message.data1);
        rig->held = on ? message.data1 : -1;
    }
}

/* Harmonic p has amplitude size * p^-tilt. */
static void sing(Rig *rig, double seconds, double hz, float size, float tilt)
{
    float sizes[MODEL_HARMONICS], input[BLOCK];
    int count = (int)fmin(fmin(0.45 * rig->rate, 12000) / hz, MODEL_HARMONICS);
    for (int p = 0; p < count; p++)
        sizes[p] = size * powf((float)p + 1, -tilt);
    for (int done = 0; done < seconds * rig->rate; done += BLOCK) {
        for (int i = 0; i < BLOCK; i++) {
            rig->phase = fmod(rig->phase + TAU * hz / rig->rate, TAU);
            double turn = 2 * cos(rig->phase), now = sin(rig->phase), last = 0, sum = 0;
            for (int p = 0; p < count; p++) {
                double next = turn * now - last;
                sum += sizes[p] * now;
                last = now;
                now = next;
            }
            input[i] = (float)sum;
        }
        feed(rig, input);
    }
}

TEST(pitch_and_level_are_right_over_the_whole_range_at_any_rate)
{
    const int rates[] = {8000, 22050, 44100, 192000};
    Model *model = tiny_pitched_model();
    for (int r = 0; r < COUNT(rates); r++) {
        Rig rig = rig_with_defaults(rates[r]);
        rebuild(&rig, model);
        for (int note = 28; note <= (rates[r] > 8000 ? 103 : 88); note += 15) {
            sing(&rig, 0.2, note_to_hz(note), 0.1f, note % 30 == 13 ? 2 : 20);
            assert_near(rig.gesture.note, note, 0.03);
            assert_near(gain_to_db(rig.gesture.level), -23, note < 33 ? 0.7 : 0.4);
        }
        follower_free(rig.follower);
    }
    model_free(model);
}

TEST(the_table_recovers_the_knob_that_made_a_sound)
{
    Model *model = tiny_pitched_model();
    for (int basis = 1; basis <= 2; basis++) {
        Rig rig = rig_with_defaults(48000);
        rig.patch.values[PARAM_FOLLOW_BASIS] = (float)basis;
        rig.patch.values[PARAM_FOLLOW_TABLE] = 1000;
        rebuild(&rig, model);
        for (int step = 1; step <= 3; step++) {
            sing(&rig, 0.2, 330, 0.1f, 0.4f * (float)step);
            assert_near(rig.gesture.knobs[0], 0.2 * step, 0.05);
        }
        rig.patch.values[PARAM_FOLLOW_FREEZE] = 1;
        sing(&rig, 0.1, 440, 0.1f, 0.2f);
        assert_near(rig.gesture.knobs[0], 0.6, 0.05);
        assert_near(rig.gesture.note, 69, 0.02);
        follower_free(rig.follower);
    }
    model_free(model);
}

TEST(a_spectral_model_is_retuned_by_its_own_pitch)
{
    Model *model = tiny_spectral_model((float[]){330, 660, 990}, 3);
    for (int mapper = 0; mapper <= 1; mapper++) {
        Rig rig = rig_with_defaults(48000);
        rig.patch.values[PARAM_FOLLOW_MAPPER] = (float)mapper;
        rebuild(&rig, model);
        sing(&rig, 0.2, 330, 0.1f, 1);
        assert_near(rig.gesture.retune, 60 - hz_to_note(330), 0.05);
        follower_free(rig.follower);
    }
    model_free(model);
}

TEST(the_gate_has_hysteresis_and_the_meter_marks_clipping)
{
    Model *model = tiny_pitched_model();
    Rig rig = rig_with_defaults(48000);
    rig.patch.values[PARAM_GATE] = -40;
    rig.patch.values[PARAM_GATE_HYSTERESIS] = 10;
    rebuild(&rig, model);
    const struct {
        float decibels;
        bool open, clipped;
    } steps[] = {{-41, false, false}, {-39, true, false},  {-49, true, false},
                 {-51, false, false}, {-41, false, false}, {-2, true, true}};
    for (int i = 0; i < COUNT(steps); i++) {
        sing(&rig, 0.2, 500, sqrtf(2) * db_to_gain(steps[i].decibels), 20);
        assert_near(gain_to_db(rig.gesture.input.level), steps[i].decibels, 0.1);
        assert_true((rig.gesture.level > 0) == steps[i].open);
        assert_true(rig.gesture.input.clipped == steps[i].clipped);
    }
    sing(&rig, 1.5, 500, 0, 20);
    assert_false(rig.gesture.input.clipped);
    assert_between(rig.gesture.input.silent_seconds, 1.3, 1.51);
    follower_free(rig.follower);
    model_free(model);
}

TEST(any_input_and_settings_are_survived_and_every_note_is_ended)
{
    Model *models[] = {tiny_pitched_model(), tiny_spectral_model((float[]){300, 600}, 2)};
    const float wild[] = {NAN, INFINITY, -3e38f, 1e-42f, 1, 0};
    Random random = {3};
    Rig rig = rig_with_defaults(16000);
    for (int trial = 0; trial < 60; trial++) {
        for (ParamId id = PARAM_FOLLOW; id <= PARAM_FOLLOW_FM_PAIRS; id++)
            rig.patch.values[id] = param_from_travel(id, 1.2f * random_uniform(&random) - 0.1f);
        rig.patch.values[PARAM_FOLLOW_TABLE] = 17;
        if (trial == 30)
            mlp_clear(&models[0]->encoder);
        rebuild(&rig, models[trial % 2]);
        assert_false(follower_is_stale(rig.follower, rig.patch.values));
        for (int block = 0; block < 20; block++) {
            float input[BLOCK];
            for (int i = 0; i < BLOCK; i++)
                input[i] = wild[random_below(&random, COUNT(wild))];
            feed(&rig, input);
        }
        double note = 40 + 50 * random_uniform(&random);
        sing(&rig, 0.3, note_to_hz(note), 0.5f, 1);
        if (rig.gesture.input.open)
            assert_near(hz_to_note(rig.gesture.input.hz), note, 0.1);
    }
    sing(&rig, 1, 440, 0, 1);
    assert_int_equal(rig.held, -1);
    rig.patch.values[PARAM_FOLLOW_TABLE] = 18;
    assert_true(follower_is_stale(rig.follower, rig.patch.values));
    follower_free(rig.follower);
    model_free(models[0]);
    model_free(models[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pitch_and_level_are_right_over_the_whole_range_at_any_rate),
        cmocka_unit_test(the_table_recovers_the_knob_that_made_a_sound),
        cmocka_unit_test(a_spectral_model_is_retuned_by_its_own_pitch),
        cmocka_unit_test(the_gate_has_hysteresis_and_the_meter_marks_clipping),
        cmocka_unit_test(any_input_and_settings_are_survived_and_every_note_is_ended),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
