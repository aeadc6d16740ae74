/* The notes that a singer strikes on the engine, beside those that go out as MIDI. */
#include "follow/notes.h"

#include "support/check.h"

#define STEP 0.001f

typedef struct {
    Notes notes;
    Gesture gesture;
    float values[PARAM_COUNT];
    Tuning tuning;
    int ms, strikes, struck_at, sent, sent_at;
    float struck_note;
} Singer;

static Singer singer_make(void)
{
    Singer singer = {.gesture.style = STYLE_STRUCK};
    for (int id = 0; id < PARAM_COUNT; id++)
        singer.values[id] = params[id].initial;
    singer.values[PARAM_FOLLOW_MIDI] = 1;
    tuning_reset(&singer.tuning);
    return singer;
}

static void sing(Singer *singer, float note, float level)
{
    Gesture *gesture = &singer->gesture;
    gesture->input = (InputStatus){.level = level, .open = true, .hz = (float)note_to_hz(note)};
    notes_find(&singer->notes, gesture, singer->values, &singer->tuning, STEP);
    notes_send(&singer->notes, gesture, singer->values, STEP);
    singer->ms++;
    if (gesture->latest.begins) {
        singer->strikes++;
        singer->struck_at = singer->ms;
        singer->struck_note = gesture->latest.note;
    }
    if (gesture->midi_count) {
        singer->sent++;
        singer->sent_at = singer->ms;
    }
}

TEST(a_steady_pitch_is_struck_at_once_and_reaches_the_velocity_that_midi_waits_for)
{
    for (int attack = 1; attack <= 100; attack += 33) {
        Singer singer = singer_make();
        for (int ms = 1; ms < 200; ms++)
            sing(&singer, 60.3f, 0.1f * MIN((float)ms / (float)attack, 1));
        assert_true(singer.strikes == 1 && singer.sent == 1);
        assert_between(singer.struck_at, 1, 11);
        assert_true(singer.sent_at > singer.struck_at);
        assert_near(singer.struck_note, 60, 0);
        assert_near(127 * singer.gesture.latest.velocity, singer.gesture.midi_held.data2, 0.5);
    }
}

TEST(a_scoop_is_struck_once_and_on_the_key_that_it_ends_on)
{
    for (int tenths = -20; tenths <= 20; tenths += 4) {
        for (int time_constant = 10; time_constant <= 40; time_constant += 10) {
            Singer singer = singer_make();
            for (int ms = 0; ms < 300; ms++)
                sing(&singer, 64 + 0.1f * (float)tenths * expf(-(float)ms / (float)time_constant),
                     0.1f);
            assert_int_equal(singer.strikes, 1);
            assert_near(singer.struck_note, 64, 0);
        }
    }
}

TEST(a_wrong_guess_is_retuned_and_not_struck_again)
{
    Singer singer = singer_make();
    for (int ms = 1; ms < 200; ms++)
        sing(&singer, ms < 15 ? 59 : 60, 0.1f * MIN((float)ms / 60, 1));
    assert_true(singer.strikes == 1 && singer.sent == 1);
    assert_near(singer.struck_note, 59, 0);
    assert_near(singer.gesture.latest.note, 60, 0);
}

TEST(its_own_echo_does_not_hold_a_struck_note)
{
    for (int has_echo = 0; has_echo < 2; has_echo++) {
        Singer singer = singer_make();
        singer.gesture.path.gain = has_echo ? 0.5f : 0;
        for (int ms = 0; ms < 200; ms++) {
            sing(&singer, 60, ms < 100 ? 0.1f : 0.01f);
            assert_int_equal(singer.gesture.latest.damped, has_echo && ms >= 100);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_steady_pitch_is_struck_at_once_and_reaches_the_velocity_that_midi_waits_for),
        cmocka_unit_test(a_scoop_is_struck_once_and_on_the_key_that_it_ends_on),
        cmocka_unit_test(a_wrong_guess_is_retuned_and_not_struck_again),
        cmocka_unit_test(its_own_echo_does_not_hold_a_struck_note),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
