/* Wind and bowed instruments: dynamics from breath and expression, and legato. */
#include "support/check.h"

#include "model/note.h"
#include "support/rig.h"

#define USUAL_BREATH (0.75 * 127)
#define STRUCK_LATENT 0.55f /* the rig's whole note then falls by 5 dB a second */

/* The dB of a note's octave over its fundamental in the last recording. */
static double octave_of(const Rig *rig, int note)
{
    return 20 * log10(rig_amplitude(rig, 0, note + 12) / rig_amplitude(rig, 0, note));
}

/* What that should be at a force from 0 to 127: the model's answer, and for so pure a tone 7 dB
 * from no force to the usual one, which is the key's velocity or three quarters of full breath. */
static double octave_at(double force, double usual)
{
    return RIG_OCTAVE_DB + RIG_OCTAVE_RANGE_DB * (force / 127 - 1) + 7 * (force / usual - 1);
}

/* Breath brings the overtones up to at least this many dB, and 68% of what they lack is the
 * octave's. */
static double overblown_at(double breath)
{
    return -6 - 32 * (1 - breath / 127);
}

static double blown_octave_at(double breath)
{
    double own = pow(10, octave_at(breath, USUAL_BREATH) / 10);
    return 10 * log10(own + 0.68 * fmax(pow(10, overblown_at(breath) / 10) - own, 0));
}

static double level_of(const Rig *rig, int note)
{
    double level = 0;
    for (int harmonic = 1; harmonic <= 5; harmonic++)
        level = hypot(level, rig_amplitude(rig, 0, note + 12 * log2(harmonic)));
    return level;
}

static double law(int value)
{
    return pow(0.05 + 0.95 * value / 127, 1.7);
}

/* Listens once any attack is over. */
static void settle(Rig *rig)
{
    rig_wait(rig, RIG_ATTACK_SECONDS);
    rig_listen(rig);
}

RIG_TEST(breath_takes_the_place_of_velocity_in_timbre_and_level)
{
    engine_set_model(rig->engine, rig->notes);
    rig_rpn(rig, 0, 6, 2, 0);
    rig_send(rig, MIDI_NOTE_ON | 1, 69, 20);
    for (int breath = 127; breath > 20; breath -= 33) {
        CC(breath % 2, CC_BREATH, breath); /* on the zone's manager or its member */
        settle(rig);
        assert_near(octave_of(rig, 69), blown_octave_at(breath), 0.15);
        assert_near(level_of(rig, 69), law(breath), 0.005);
        rig_wait(rig, NOTE_HORIZON / 2); /* and still when the note's course has ended */
    }
    CC(0, CC_BREATH, 0), rig_listen(rig);
    assert_near(level_of(rig, 69), 0, 1e-5);
}

RIG_TEST(expression_colours_the_note_and_keeps_the_level_of_general_midi)
{
    engine_set_model(rig->engine, rig->notes);
    rig_send(rig, MIDI_NOTE_ON, 69, 100), settle(rig);
    double full = level_of(rig, 69);
    CC(0, CC_EXPRESSION, 64), settle(rig);
    assert_near(octave_of(rig, 69), octave_at(100 * 64 / 127.0, 100), 0.15);
    assert_near(level_of(rig, 69) / full, pow(64 / 127.0, 2), 0.002);
}

RIG_TEST(a_struck_note_ignores_breath_until_the_knobs_make_it_sustain)
{
    engine_set_model(rig->engine, rig->notes);
    SET(LATENT2, STRUCK_LATENT);
    CC(0, CC_BREATH, 30), ON(0, 69), settle(rig);
    assert_near(octave_of(rig, 69), RIG_OCTAVE_DB, 0.15);
    assert_between(level_of(rig, 69), 0.7, 1);
    SET(LATENT2, 0.5f), settle(rig);
    assert_near(octave_of(rig, 69), blown_octave_at(30), 0.15);
}

/* The levels of a model's harmonics, where the rig's has only the octave. */
static float *harmonics_of(Rig *rig)
{
    return rig->notes->decoder.layers->bias + NOTE_MODES;
}

RIG_TEST(breath_gives_even_a_sine_overtones_and_nothing_else_does)
{
    harmonics_of(rig)[1] = -200;
    engine_set_model(rig->engine, rig->notes);
    CC(0, CC_EXPRESSION, 100), ON(0, 69), settle(rig);
    assert_hears(rig, 69);
    CC(0, CC_EXPRESSION, 127);
    for (int breath = 64; breath <= 127; breath += 63) {
        CC(0, CC_BREATH, breath), settle(rig);
        double overtones = pow(level_of(rig, 69) / rig_amplitude(rig, 0, 69), 2) - 1;
        assert_near(10 * log10(overtones), overblown_at(breath), 0.2);
    }
}

RIG_TEST(a_wide_spectrum_is_tilted_less_than_a_narrow_one)
{
    harmonics_of(rig)[7] = 0; /* as strong as the fundamental, and three octaves up */
    engine_set_model(rig->engine, rig->notes);
    CC(0, CC_EXPRESSION, 64), ON(0, 57), settle(rig);
    assert_near(20 * log10(rig_amplitude(rig, 0, 57 + 36) / rig_amplitude(rig, 0, 57)),
                3 * 2.25 * (64 / 127.0 - 1), 0.1);
}

/* It has fallen by 20 dB when it is turned into a note that sustains. */
RIG_TEST(a_decayed_note_swells_when_a_wheel_makes_it_sustain)
{
    enum { BY_WHEEL, BY_KNOB, ONCE_RELEASED, TO_A_SLOWER_DECAY, WAYS };
    engine_set_model(rig->engine, rig->notes);
    SET(WHEEL_VIBRATO, 0), SET(RELEASE, 30);
    for (int way = 0; way < WAYS; way++) {
        SET(LATENT2, 0.75f), SET(WHEEL_TO_LATENT2, way == TO_A_SLOWER_DECAY ? -0.24f : -0.25f);
        engine_reset(rig->engine);
        ON(0, 69), rig_wait(rig, 0.8);
        if (way == ONCE_RELEASED)
            OFF(0, 69);
        if (way == BY_KNOB)
            SET(LATENT2, 0.5f);
        else
            CC(0, CC_WHEEL, 127);
        assert_between(rig_least_level(rig, 0.05), 0.08, 0.11); /* it does not jump */
        rig_wait(rig, 1.5), rig_listen(rig);
        if (way == BY_WHEEL)
            assert_near(level_of(rig, 69), 1, 0.02);
        else
            assert_between(level_of(rig, 69), 0.05, 0.105);
    }
}

/* By then the struck instrument has fallen by 20 dB, and the note may stay 10 dB under its blow. */
RIG_TEST(a_sustained_note_that_a_wheel_makes_struck_rings_and_is_not_struck_again)
{
    engine_set_model(rig->engine, rig->notes);
    SET(WHEEL_VIBRATO, 0), SET(LATENT2, 0.5f), SET(WHEEL_TO_LATENT2, 0.25f);
    engine_reset(rig->engine);
    ON(0, 69), rig_wait(rig, 0.8);
    CC(0, CC_WHEEL, 127), rig_wait(rig, 0.2);
    assert_between(rig_least_level(rig, 0.02), 0.1, 0.32);
}

RIG_TEST(the_timbre_glides_after_a_jump_of_breath)
{
    enum { WINDOW = RIG_RATE / 500 }; /* two periods of the note */
    engine_set_model(rig->engine, rig->notes);
    SET(REFERENCE, 500);
    CC(0, CC_BREATH, 20), ON(0, 81), settle(rig);
    CC(0, CC_BREATH, 127), rig_wait(rig, 0.07);
    double last = NAN;
    for (const float *x = rig->sides[0] + RIG_RATE / 100; x < rig->sides[0] + RIG_RATE / 16;
         x += WINDOW) {
        double parts[4] = {0};
        for (int i = 0; i < 4 * WINDOW; i++) {
            int at = i / 4, harmonic = 1 + i % 4 / 2;
            parts[i % 4] += x[at] * cos(TAU * (2.0 * harmonic * at / WINDOW + i % 2 / 4.0));
        }
        double octave = 20 * log10(hypot(parts[2], parts[3]) / hypot(parts[0], parts[1]));
        check(!(fabs(octave - last) > 3), "from %g to %g dB in 2 ms", last, octave);
        last = octave;
    }
    assert_near(last, blown_octave_at(127), 0.2);
}

RIG_TEST(a_keyboard_without_a_breath_controller_is_never_silent)
{
    engine_set_model(rig->engine, rig->notes);
    CC(0, CC_BREATH, 0), ON(0, 69), settle(rig); /* as a sequencer sends when it starts */
    assert_near(level_of(rig, 69), 1, 0.005);

    CC(0, CC_BREATH, 90), CC(0, CC_BREATH, 0), OFF(0, 69), rig_wait(rig, 0.5);
    ON(0, 69), rig_wait(rig, 3), rig_listen(rig); /* a wind player, fingering before blowing */
    assert_near(level_of(rig, 69), 0, 1e-5);
    OFF(0, 69), ON(0, 72), settle(rig); /* or was it a joystick? */
    assert_near(level_of(rig, 72), 1, 0.005);

    SET(WAIT_FOR_BREATH, 1), settle(rig);
    assert_near(level_of(rig, 72), 0, 1e-5);
    SET(WAIT_FOR_BREATH, 0);
    CC(0, CC_BREATH, 10), engine_release_source(rig->engine, 0), ON(0, 69), settle(rig);
    assert_near(level_of(rig, 69), 1, 0.005);
}

RIG_TEST(a_steady_model_obeys_breath_only_when_its_sound_says_so)
{
    CC(0, CC_BREATH, 64), ON(0, 69), rig_listen(rig);
    assert_near(rig_amplitude(rig, 0, 69), 1, 0.001);
    SET(BREATH_DYNAMICS, 2), SET(BREATH_CONTROL_TO_GAIN, -6), settle(rig);
    assert_near(rig_amplitude(rig, 0, 69), law(64) * pow(10, -6 / 20.0 * 64 / 127), 0.001);
}

/* Goes from one key to another, which overlap by so many seconds. Returns whether the second had an
 * attack of its own, which leaves a hole since the rig's whole note starts slowly. */
static bool is_attacked(Rig *rig, int channel, int next_channel, double overlap)
{
    ON(channel, 69), settle(rig);
    if (overlap <= 0)
        OFF(channel, 69), rig_wait(rig, -overlap);
    ON(next_channel, 72);
    if (overlap > 0)
        rig_wait(rig, overlap), OFF(channel, 69);
    double least = rig_least_level(rig, 0.1);
    rig_listen(rig);
    assert_near(level_of(rig, 72), 1, 0.01);
    assert_near(rig_amplitude(rig, 0, 69), 0, 0.001);
    OFF(next_channel, 72), rig_wait(rig, 0.1);
    check(least < 0.2 || least > 0.6, "the level dips to %g", least);
    return least < 0.2;
}

RIG_TEST(wind_plays_legato_by_mode_pedal_parameter_or_breath)
{
    engine_set_model(rig->engine, rig->notes);
    assert_true(is_attacked(rig, 0, 0, 0.01));
    for (int mode = 2; mode >= 0; mode--) {
        SET(MODE, (float)mode), SET(SLUR, mode == 0);
        assert_false(is_attacked(rig, 0, 0, 0.01));
        assert_true(is_attacked(rig, 0, 0, mode ? -0.03 : 0));
    }
    SET(SLUR, 0), CC(0, CC_LEGATO, 127);
    assert_false(is_attacked(rig, 0, 0, 0.01));
    CC(0, CC_LEGATO, 0), CC(0, CC_BREATH, 127);
    for (int mode = 2; mode >= 0; mode--) {
        SET(MODE, (float)mode);
        assert_false(is_attacked(rig, 0, 0, 0.01));
        assert_false(is_attacked(rig, 0, 0, -0.001)); /* and the gap costs it no level */
        assert_true(is_attacked(rig, 0, 0, -0.03));
    }
}

RIG_TEST(a_mono_retrigger_enters_a_learned_attack_at_the_level_that_is_left)
{
    engine_set_model(rig->engine, rig->notes);
    SET(MODE, 1), SET(RELEASE, 0.3f);
    for (int key = 69; key <= 72; key += 3) {
        for (int is_late = 0; is_late < 2; is_late++) {
            double left =
                is_late ? 0.1 : 0.63; /* 20 dB down after 0.1 s, or the 4 dB of a tonguing */
            ON(0, 69), settle(rig), OFF(0, 69), rig_wait(rig, 0.1 * is_late), ON(0, key);
            rig_wait(rig, 0.004);
            assert_between(rig_least_level(rig, 0.1), 0.8 * left, is_late ? 0.5 : 1);
            OFF(0, key), rig_wait(rig, 0.35);
        }
    }
}

RIG_TEST(legato_crosses_the_channels_of_an_mpe_zone)
{
    engine_set_model(rig->engine, rig->notes);
    rig_rpn(rig, 0, 6, 4, 0);
    CC(0, CC_LEGATO, 127);
    assert_false(is_attacked(rig, 1, 2, 0.01));
    CC(0, CC_LEGATO, 0), CC(0, CC_BREATH, 127);
    assert_false(is_attacked(rig, 1, 2, 0.01));
}

RIG_TEST(a_slur_whose_first_key_stays_down_is_a_chord)
{
    engine_set_model(rig->engine, rig->notes);
    CC(0, CC_BREATH, 127), ON(0, 60), settle(rig), ON(0, 64), ON(0, 67), settle(rig);
    for (int i = 0; i < 3; i++)
        assert_near(rig_amplitude(rig, 0, (int[]){60, 64, 67}[i]),
                    1 / sqrt(1 + pow(10, overblown_at(127) / 10)), 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(breath_takes_the_place_of_velocity_in_timbre_and_level),
        rig_test(expression_colours_the_note_and_keeps_the_level_of_general_midi),
        rig_test(a_struck_note_ignores_breath_until_the_knobs_make_it_sustain),
        rig_test(breath_gives_even_a_sine_overtones_and_nothing_else_does),
        rig_test(a_wide_spectrum_is_tilted_less_than_a_narrow_one),
        rig_test(a_decayed_note_swells_when_a_wheel_makes_it_sustain),
        rig_test(a_sustained_note_that_a_wheel_makes_struck_rings_and_is_not_struck_again),
        rig_test(the_timbre_glides_after_a_jump_of_breath),
        rig_test(a_keyboard_without_a_breath_controller_is_never_silent),
        rig_test(a_steady_model_obeys_breath_only_when_its_sound_says_so),
        rig_test(wind_plays_legato_by_mode_pedal_parameter_or_breath),
        rig_test(a_mono_retrigger_enters_a_learned_attack_at_the_level_that_is_left),
        rig_test(legato_crosses_the_channels_of_an_mpe_zone),
        rig_test(a_slur_whose_first_key_stays_down_is_a_chord),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
