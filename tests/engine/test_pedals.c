/* The sustain pedal as a pianist uses it, and keys that are struck again. */
#include "support/check.h"

#include "support/rig.h"

#define STRIKE(channel, key, velocity) rig_send(rig, MIDI_NOTE_ON | (channel), key, velocity)

static double decibels_of(Rig *rig, int note)
{
    rig_listen(rig);
    return 20 * log10(rig_amplitude(rig, 0, note) + 1e-9);
}

static int voices_of(Rig *rig)
{
    EngineStatus status;
    engine_status(rig->engine, &status);
    return status.voices;
}

/* Makes the sound fall by 2 dB a second: by its envelope, or as a whole note. */
static void play_struck(Rig *rig, bool is_whole_note)
{
    engine_set_model(rig->engine, is_whole_note ? rig->notes : rig->model);
    SET(SUSTAIN, is_whole_note), SET(DECAY, 30), SET(LATENT2, 0.52f), SET(RELEASE, 0.3f);
    engine_reset(rig->engine);
}

RIG_TEST(a_soft_repeat_under_the_pedal_never_chokes_the_loud_note)
{
    /* Both kinds of model, in poly, mono and legato play, and on two channels of an MPE zone. */
    for (int way = 0; way < 8; way++) {
        int zone = way / 2 == 3;
        SET(MODE, (float)(way / 2 % 3)), SET(MPE_LOWER, (float)(2 * zone));
        for (int velocity = 7; velocity <= 127; velocity += 20) {
            play_struck(rig, way % 2);
            CC(0, CC_SUSTAIN, 127), ON(zone, 69), rig_wait(rig, 0.2), OFF(zone, 69);
            double before = decibels_of(rig, 69);
            STRIKE(2 * zone, 69, velocity), OFF(2 * zone, 69), rig_wait(rig, 0.2);
            assert_between(decibels_of(rig, 69) - (before - 2 * 0.5), -3, 3);
        }
    }
}

RIG_TEST(repeats_under_the_pedal_do_not_pile_up)
{
    for (int zone = 0; zone < 2; zone++) {
        SET(MPE_LOWER, (float)(15 * zone));
        CC(0, CC_SUSTAIN, 127);
        for (int velocity = 127; velocity > 0; velocity -= 3) {
            int channel = zone * (1 + velocity % 7);
            STRIKE(channel, 69, velocity), rig_wait(rig, 0.03), OFF(channel, 69);
            assert_in_range(voices_of(rig), 1, 4); /* 44 dB of velocity in steps of 11 */
        }
        CC(0, CC_SUSTAIN, 0);
        assert_hears_nothing(rig);
    }
}

RIG_TEST(overlapping_notes_of_one_key_sound_until_the_last_note_off)
{
    for (int mode = 0; mode <= 2; mode++) {
        SET(MODE, (float)mode);
        ON(0, 69);
        for (int note = 0; note < 3; note++) { /* longer and longer, each ending under the next */
            rig_wait(rig, 3 + 2 * note), ON(0, 69), rig_wait(rig, 0.05), OFF(0, 69);
            assert_near(decibels_of(rig, 69), 0, 0.01);
        }
        OFF(0, 69);
        assert_hears_nothing(rig);
    }
}

RIG_TEST(two_note_ons_at_one_instant_are_one_blow_as_hard_as_the_harder)
{
    SET(RELEASE, 10);
    ON(0, 69), STRIKE(0, 69, 30);
    assert_near(decibels_of(rig, 69), 0, 0.01);
    assert_int_equal(voices_of(rig), 1);
}

RIG_TEST(a_sender_that_loses_note_offs_is_waited_for_only_once)
{
    ON(0, 69), ON(0, 69), OFF(0, 69), rig_wait(rig, 3.5);
    assert_hears(rig, 69);
    rig_wait(rig, 0.3);
    assert_hears_nothing(rig);
    ON(0, 72), ON(0, 72), OFF(0, 72);
    assert_hears_nothing(rig);
    OFF(0, 72); /* so it does send them all */
    ON(0, 72), ON(0, 72), OFF(0, 72);
    assert_hears(rig, 72);
    CC(0, CC_NOTES_OFF, 0);
    assert_hears_nothing(rig);
}

RIG_TEST(a_half_pedal_damps_more_the_higher_it_is)
{
    for (int is_whole_note = 0; is_whole_note < 2; is_whole_note++) {
        double last = INFINITY;
        for (int value = 88; value >= 46; value -= 14) {
            play_struck(rig, is_whole_note);
            CC(0, CC_SUSTAIN, 127), ON(0, 69), ON(0, 76), rig_wait(rig, 0.2), OFF(0, 69);
            CC(0, CC_SUSTAIN, value);
            double first = decibels_of(rig, 69), fall = (first - decibels_of(rig, 69)) / 0.3 - 2;
            double seconds = 0.3 + 0.2 * (pow(150, (value - 32) / 56.0) - 1);
            assert_near(fall, value == 88 ? 0 : 60 / seconds, 0.1 + 0.02 * fall);
            assert_between(first, -20, last);
            assert_between(rig_amplitude(rig, 0, 76), 0.8, 1); /* its key holds the damper up */
            last = first;
        }
        rig_wait(rig, 1);
        assert_int_equal(voices_of(rig), 1);
    }
}

RIG_TEST(a_switch_holds_fully_whatever_it_sends_for_on)
{
    for (int value = 64; value < 128; value += 21) {
        CC(0, CC_SUSTAIN, value), ON(0, 69), OFF(0, 69), CC(0, CC_SUSTAIN, value), rig_wait(rig, 1);
        assert_near(decibels_of(rig, 69), 0, 0.01);
        CC(0, CC_SUSTAIN, value % 2 ? 0 : 63);
        assert_hears_nothing(rig);
    }
}

RIG_TEST(a_late_pedal_catches_what_is_left_of_a_note)
{
    for (int way = 0; way < 4; way++) {
        SET(MODE, (float)(way & 2));
        play_struck(rig, way % 2);
        ON(0, 69), rig_wait(rig, 0.2);
        double before = decibels_of(rig, 69);
        OFF(0, 69), rig_wait(rig, 0.05), CC(0, CC_SUSTAIN, 127);
        /* A sixth of the release, and then only the note's own decay. */
        assert_near(decibels_of(rig, 69), before - 60.0 / 6 - 2 * 0.3, 0.3);
        assert_near(decibels_of(rig, 69), before - 60.0 / 6 - 2 * 0.6, 0.3);
        CC(0, CC_SUSTAIN, 0), rig_wait(rig, 0.3);
        assert_hears_nothing(rig);
    }
}

RIG_TEST(changing_a_switch_pedal_clears_the_chord_but_a_continuous_one_catches_it)
{
    for (int is_continuous = 0; is_continuous < 2; is_continuous++) {
        play_struck(rig, false);
        CC(0, CC_SUSTAIN, is_continuous ? 50 : 0), CC(0, CC_SUSTAIN, 127);
        ON(0, 69), OFF(0, 69), rig_wait(rig, 0.1);
        CC(0, CC_SUSTAIN, 0), rig_wait(rig, 0.05), CC(0, CC_SUSTAIN, 127), rig_wait(rig, 0.3);
        assert_int_equal(voices_of(rig), is_continuous);
    }
}

RIG_TEST(a_pedal_that_belongs_to_the_next_chord_catches_nothing)
{
    /* Seconds from the note-off to the pedal, and from that to the next key. */
    static const double gaps[][2] = {{0, 0.1}, {0.05, 0}, {0.05, -0.02}, {0.05, -0.07}};
    for (int i = 0; i < COUNT(gaps); i++) {
        play_struck(rig, false);
        ON(0, 69);
        for (int tick = -10; tick < 40; tick++) {
            if (tick == 0)
                OFF(0, 69);
            if (tick == lrint(100 * gaps[i][0]))
                CC(0, CC_SUSTAIN, 127);
            if (tick == lrint(100 * (gaps[i][0] + gaps[i][1])))
                ON(0, 72);
            rig_wait(rig, 0.01);
        }
        assert_int_equal(voices_of(rig), 1);
    }
}

RIG_TEST(a_caught_pad_does_not_ring_under_the_next_chord)
{
    SET(RELEASE, 0.3f);
    ON(0, 69), rig_wait(rig, 0.1), OFF(0, 69), rig_wait(rig, 0.05), CC(0, CC_SUSTAIN, 127);
    rig_wait(rig, 1);
    assert_near(decibels_of(rig, 69), -10, 0.3);
    ON(0, 72), rig_wait(rig, 0.3);
    assert_hears(rig, 72);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_soft_repeat_under_the_pedal_never_chokes_the_loud_note),
        rig_test(repeats_under_the_pedal_do_not_pile_up),
        rig_test(overlapping_notes_of_one_key_sound_until_the_last_note_off),
        rig_test(two_note_ons_at_one_instant_are_one_blow_as_hard_as_the_harder),
        rig_test(a_sender_that_loses_note_offs_is_waited_for_only_once),
        rig_test(a_half_pedal_damps_more_the_higher_it_is),
        rig_test(a_switch_holds_fully_whatever_it_sends_for_on),
        rig_test(a_late_pedal_catches_what_is_left_of_a_note),
        rig_test(changing_a_switch_pedal_clears_the_chord_but_a_continuous_one_catches_it),
        rig_test(a_pedal_that_belongs_to_the_next_chord_catches_nothing),
        rig_test(a_caught_pad_does_not_ring_under_the_next_chord),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
