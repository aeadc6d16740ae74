/* How notes sound: bends, RPNs, MPE, levels, envelopes, modulation, paths and morphing. */
#include "support/check.h"

#include "base/numbers.h"
#include "support/rig.h"

#define TWELFTH 19.01955 /* semitones to the third harmonic */

/* What the rig's model was given as latent1, from 0.5 up, for a note in the last recording. */
static double latent_of(const Rig *rig, double note)
{
    return 0.5 + rig_amplitude(rig, 0, note + TWELFTH) / rig_amplitude(rig, 0, note);
}

RIG_TEST(rpns_set_bend_range_and_tuning)
{
    ON(0, 69), rig_send(rig, MIDI_BEND, 127, 127);
    assert_hears(rig, 71);
    rig_rpn(rig, 0, 0, 7, 50);
    assert_hears(rig, 76.5);
    rig_send(rig, MIDI_BEND, 0, 32);
    assert_hears(rig, 65.25);
    CC(0, CC_RESET_CONTROLLERS, 0);
    rig_rpn(rig, 0, 1, 96, 0), rig_rpn(rig, 0, 2, 61, 0), CC(0, CC_DATA_UP, 0);
    assert_hears(rig, 67.5);
    CC(0, CC_NRPN, 0), CC(0, CC_NRPN_FINE, 2), CC(0, CC_DATA, 0);
    assert_hears(rig, 67.5);
    rig_send(rig, MIDI_RESET, 0, 0), ON(0, 69);
    assert_hears(rig, 69);
}

RIG_TEST(reference_transpose_and_tuning_add_up)
{
    Tuning tuning;
    tuning_reset(&tuning);
    tuning.notes[60] = 60.3f;
    tuning.notes[61] = NAN;
    ON(0, 60);
    engine_set_tuning(rig->engine, &tuning);
    SET(REFERENCE, 415), SET(TRANSPOSE, 12);
    ON(0, 61);
    assert_hears(rig, 72.3 + 12 * log2(415.0 / 440));
}

RIG_TEST(each_mpe_finger_has_its_own_pitch_and_latent)
{
    rig_rpn(rig, 0, 6, 4, 0);
    SET(PRESSURE_TO_LATENT1, 0.25f);
    CC(1, CC_SLIDE, 127), ON(1, 60), ON(2, 64), ON(3, 69);
    rig_send(rig, MIDI_BEND | 2, 0, 68); /* a sixteenth of 48 semitones */
    rig_send(rig, MIDI_CHANNEL_PRESSURE | 3, 127, 0);
    rig_send(rig, MIDI_BEND, 0, 0); /* the manager's, of two */
    rig_listen(rig);
    assert_near(latent_of(rig, 58), 1, 0.01);
    assert_near(latent_of(rig, 65), 0.5, 0.01);
    assert_near(latent_of(rig, 67), 0.75, 0.01);
    assert_near(engine_values(rig->engine)[PARAM_LATENT5], 0.5, 0);

    CC(0, CC_SUSTAIN, 127), OFF(2, 64), CC(1, CC_SOUND_OFF, 0), CC(3, CC_SOUND_OFF, 0);
    rig_send(rig, MIDI_BEND | 2, 0, 0); /* meant for the channel's next note */
    assert_hears(rig, 65);
}

RIG_TEST(a_newer_zone_takes_channels_from_the_older)
{
    rig_rpn(rig, 0, 6, 15, 0), rig_rpn(rig, 15, 6, 4, 0);
    assert_near(engine_values(rig->engine)[PARAM_MPE_LOWER], 10, 0);
    rig_rpn(rig, 12, 0, 12, 0); /* any member sets the range of all */
    ON(14, 60), ON(10, 60);
    rig_send(rig, MIDI_BEND | 14, 0, 32), rig_send(rig, MIDI_BEND | 10, 0, 32);
    assert_hears(rig, 54, 36);
}

RIG_TEST(key_pressure_reaches_one_key_and_the_wheel_all)
{
    SET(PRESSURE_TO_LATENT1, 0.3f), SET(WHEEL_TO_LATENT1, 0.1f), SET(WHEEL_VIBRATO, 0);
    ON(0, 60), ON(0, 65), rig_send(rig, MIDI_KEY_PRESSURE, 65, 127), CC(0, CC_WHEEL, 127);
    rig_listen(rig);
    assert_near(latent_of(rig, 60), 0.6, 0.01);
    assert_near(latent_of(rig, 65), 0.9, 0.01);
}

RIG_TEST(velocity_key_and_envelope_move_the_latent)
{
    SET(VELOCITY_TO_LATENT1, 0.1f), SET(KEY_TO_LATENT1, 0.4f), SET(ENV_TO_LATENT1, 0.2f);
    SET(ENV_DECAY, 0.01f), SET(ENV_SUSTAIN, 0.5f);
    ON(0, 72);
    rig_listen(rig);
    assert_near(latent_of(rig, 72), 0.5 + 0.1 + 0.4 / 4 + 0.1, 0.01);
}

RIG_TEST(lfos_have_their_shapes)
{
    /* Sine, triangle, saw and square, at 1/8 and 5/8 of a cycle. */
    const double expected[][2] = {{M_SQRT1_2, -M_SQRT1_2}, {0.5, -0.5}, {0.75, -0.25}, {1, -1}};
    SET(LFO2_TO_PITCH, 1), SET(LFO2_RATE, 0.5f);
    for (int shape = 0; shape < COUNT(expected); shape++) {
        SET(LFO2_SHAPE, (float)shape);
        ON(0, 69);
        rig_wait(rig, 0.24);
        assert_near(rig_pitch(rig, 0.02), 69 + expected[shape][0], 0.03);
        rig_wait(rig, 0.98);
        assert_near(rig_pitch(rig, 0.02), 69 + expected[shape][1], 0.03);
    }
}

/* General MIDI asks for 40 log10 of volume and of expression, and constant power. */
RIG_TEST(volume_expression_and_pan_follow_general_midi)
{
    ON(0, 69), CC(0, CC_VOLUME, 64), CC(0, CC_EXPRESSION, 100), CC(0, CC_PAN, 0);
    rig_listen(rig);
    assert_near(rig_amplitude(rig, 0, 69), M_SQRT2 * pow(64.0 * 100 / 127 / 127, 2), 0.001);
    assert_near(rig_amplitude(rig, 1, 69), 0, 1e-4);
}

RIG_TEST(spread_puts_notes_on_both_sides_at_constant_power)
{
    SET(SPREAD, 1);
    double least = 1, most = -1;
    for (int key = 60; key < 65; key++) {
        ON(0, key);
        rig_listen(rig);
        double left = pow(rig_amplitude(rig, 0, key), 2),
               right = pow(rig_amplitude(rig, 1, key), 2);
        assert_near(left + right, 2, 0.01);
        least = fmin(least, (right - left) / 2), most = fmax(most, (right - left) / 2);
        OFF(0, key);
    }
    check(least < -0.5 && most > 0.5, "from %g to %g", least, most);
}

RIG_TEST(a_note_starts_and_ends_at_the_sample_of_its_event)
{
    for (int late = 0; late < 20; late += 3) {
        rig_wait(rig, 0.1 + (double)late / RIG_RATE);
        ON(0, 90);
        rig_wait(rig, 0.05);
        int first = 0, last = RIG_RATE / 20 - 1;
        while (rig->sides[0][first] == 0)
            first++;
        assert_in_range(first, engine_latency(RIG_RATE), engine_latency(RIG_RATE) + 1);
        OFF(0, 90);
        rig_wait(rig, 0.05);
        while (rig->sides[0][last] == 0)
            last--;
        assert_near(last, engine_latency(RIG_RATE) + 0.02 * RIG_RATE - 1, 2);
    }
}

RIG_TEST(a_note_follows_its_path_and_swings_in_the_loop)
{
    Patch patch;
    patch_reset(&patch);
    patch.path = (LatentPath){3, 4, 8, {{0, 0, {1}}, {4, -8, {0.6f}}, {8, -4, {0.8f}}}};
    engine_set_patch(rig->engine, &patch);
    ON(0, 69);
    const double times[] = {2, 5, 9, 13}, latents[] = {0.8, 0.65, 0.75, 0.65},
                 levels[] = {-4, -7, -5, -7};
    for (int i = 0; i < COUNT(times); i++) {
        rig_wait(rig, i ? times[i] - times[i - 1] - 0.3 : times[i] - 0.175);
        rig_listen(rig);
        assert_near(latent_of(rig, 69), latents[i], 0.01);
        assert_near(
            20 * log10(hypot(rig_amplitude(rig, 0, 69), rig_amplitude(rig, 0, 69 + TWELFTH))),
            levels[i], 0.1);
    }
}

RIG_TEST(morph_moves_between_two_patches_and_leaves_the_setup)
{
    Patch target;
    patch_reset(&target);
    target.values[PARAM_LATENT1] = 0.9f;
    target.values[PARAM_TRANSPOSE] = 12;
    target.values[PARAM_VOLUME] = -90;
    engine_set_morph_target(rig->engine, &target);
    ON(0, 60), SET(MORPH, 0.25f);
    rig_listen(rig);
    assert_near(latent_of(rig, 60), 0.6, 0.01);
    SET(MORPH, 1);
    assert_hears(rig, 72, 72 + TWELFTH);
    engine_set_morph_target(rig->engine, NULL);
    assert_hears(rig, 60);
}

RIG_TEST(a_tracking_shift_gives_every_key_the_same_partials_in_tune)
{
    SET(LATENT1, 1), SET(SHIFT_TRACKING, 1);
    SET(SHIFT, (float)(note_to_hz(60) / 2 * 2048 / 22050)); /* partials 1 and 3 go to 1.5 and 3.5 */
    for (int key = 45; key < 100; key += 13) {
        ON(0, key);
        assert_hears(rig, key, key + 12 * log2(3.5 / 1.5));
        OFF(0, key);
    }
}

RIG_TEST(keep_level_makes_up_what_tilt_and_odd_even_take)
{
    SET(LATENT1, 1), SET(ODD_EVEN, -0.6f), SET(TILT, 1), ON(0, 69);
    for (int keeps = 0; keeps < 2; keeps++) {
        SET(KEEP_LEVEL, (float)keeps), rig_listen(rig);
        assert_near(hypot(rig_amplitude(rig, 0, 69), rig_amplitude(rig, 0, 69 + TWELFTH)),
                    keeps ? 1 : 0.4 * hypot(1, 0.5 / 3) / hypot(1, 0.5), 0.002);
    }
}

RIG_TEST(keep_level_leaves_shimmer_to_move_the_partials_against_each_other)
{
    SET(LATENT1, 1), SET(KEEP_LEVEL, 1), SET(SHIMMER, 0.5f), SET(SHIMMER_EXPONENT, 3), ON(0, 69);
    double least = INFINITY, most = 0;
    for (int i = 0; i < 12; i++) {
        rig_listen(rig);
        double first = rig_amplitude(rig, 0, 69), third = rig_amplitude(rig, 0, 69 + TWELFTH);
        assert_near(hypot(first, third), 1, 0.01);
        least = fmin(least, third / first), most = fmax(most, third / first);
    }
    assert_between(most / least, 1.2, INFINITY);
}

/* A sine under 300 Hz bends little from sample to sample; a step in it would bend as much as it
 * is high. Twice the sine's own bend allows for the fades, and is a step of -33 dB. */
RIG_TEST(turning_every_knob_at_once_does_not_click)
{
    Patch patches[2];
    patch_reset(&patches[0]);
    patches[1] = patches[0];
    float *other = patches[1].values;
    other[PARAM_GAIN] = -20, other[PARAM_SUSTAIN] = 0.2f, other[PARAM_TRANSPOSE] = -17,
    other[PARAM_PAN] = 1;
    other[PARAM_DECAY] = 0.1f;
    ON(0, 60);
    rig_wait(rig, 0.1);
    float last[2] = {0};
    for (int change = 0; change < 40; change++) {
        engine_set_patch(rig->engine, &patches[change % 2]);
        rig_wait(rig, (300.0 + change) / RIG_RATE);
        for (int i = 0; i < 300 + change; i++) {
            float sample = rig->sides[0][i];
            if (change || i > 1)
                assert_near(sample - 2 * last[0] + last[1], 0,
                            0.126 * 2 * pow(TAU * 262 / RIG_RATE, 2));
            last[1] = last[0], last[0] = sample;
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(rpns_set_bend_range_and_tuning),
        rig_test(reference_transpose_and_tuning_add_up),
        rig_test(each_mpe_finger_has_its_own_pitch_and_latent),
        rig_test(a_newer_zone_takes_channels_from_the_older),
        rig_test(key_pressure_reaches_one_key_and_the_wheel_all),
        rig_test(velocity_key_and_envelope_move_the_latent),
        rig_test(lfos_have_their_shapes),
        rig_test(volume_expression_and_pan_follow_general_midi),
        rig_test(spread_puts_notes_on_both_sides_at_constant_power),
        rig_test(a_note_starts_and_ends_at_the_sample_of_its_event),
        rig_test(a_note_follows_its_path_and_swings_in_the_loop),
        rig_test(morph_moves_between_two_patches_and_leaves_the_setup),
        rig_test(a_tracking_shift_gives_every_key_the_same_partials_in_tune),
        rig_test(keep_level_makes_up_what_tilt_and_odd_even_take),
        rig_test(keep_level_leaves_shimmer_to_move_the_partials_against_each_other),
        rig_test(turning_every_knob_at_once_does_not_click),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
