/* The expected pitches come from the MIDI Tuning Standard, and from the GS and XG manuals. */
#include "support/check.h"

#include "support/rig.h"

#define NOW 0x7f, 0x7f, 8   /* a real-time tuning message */
#define LATER 0x7e, 0x7f, 8 /* one that leaves sounding notes alone */

static double pitch_of(Rig *rig, int channel, int key)
{
    ON(channel, key);
    rig_wait(rig, 0.06);
    double note = rig_pitch(rig, 0.1);
    OFF(channel, key);
    rig_wait(rig, 0.05);
    return note;
}

#define assert_key(channel, key, note) assert_near(pitch_of(rig, channel, key), note, 0.005)

RIG_TEST(only_a_real_time_change_moves_a_held_key)
{
    ON(0, 69);
    SYSEX(LATER, 7, 0, 0, 1, 69, 70, 32, 0);
    assert_hears(rig, 69);
    OFF(0, 69);
    ON(0, 69);
    assert_hears(rig, 70.25);
    SYSEX(NOW, 2, 0, 2, 69, 66, 64, 0, 72, 127, 127, 127);
    assert_hears(rig, 66.5);
    OFF(0, 69);
    assert_key(5, 72, 72);
}

RIG_TEST(scales_reach_the_channels_of_their_mask_in_every_octave)
{
    SYSEX(LATER, 8, 2, 1, 1, 64, 64, 64, 64, 50, 64, 64, 64, 64, 64, 64, 64);
    assert_key(0, 64, 63.86);
    assert_key(7, 76, 75.86);
    assert_key(15, 64, 63.86);
    assert_key(14, 64, 64);
    SYSEX(NOW, 9, 0, 0, 2, 112, 0, 64, 0, 64, 0, 64, 0, 64, 0, 64, 0, 64, 0, 64, 0, 64, 0, 64, 0,
          64, 0, 0, 0);
    assert_key(1, 72, 72.75);
    assert_key(1, 71, 70);
    SYSEX(0x41, 0x10, 0x42, 0x12, 0x40, 0x13, 0x49, 94, 0); /* GS: the A of part 3 */
    assert_key(2, 69, 69.3);
    SYSEX(0x7e, 0x7f, 9, 1);
    assert_key(1, 72, 72);
}

RIG_TEST(a_channel_plays_the_dump_that_it_chose_or_else_the_newest)
{
    enum { START = 6 + 16 };
    uint8_t dump[START + 3 * MIDI_KEYS + 1] = {LATER, 4, 2, 9};
    for (int key = 0; key < MIDI_KEYS; key++) { /* quarter tones */
        dump[START + 3 * key] = (uint8_t)(36 + key / 2);
        dump[START + 3 * key + 1] = key % 2 ? 64 : 0;
    }
    rig_sysex(rig, dump, sizeof dump - 4); /* cut short */
    assert_key(0, 61, 61);
    rig_sysex(rig, dump, sizeof dump);
    assert_key(0, 61, 66.5);
    rig_rpn(rig, 1, 4, 2, 0);
    rig_rpn(rig, 1, 3, 9, 0);
    rig_rpn(rig, 2, 3, 77, 0);
    uint8_t scale[START + 12 + 1] = {LATER, 5, 0, 0};
    memset(scale + START, 64 + 20, 12);
    rig_sysex(rig, scale, sizeof scale);
    assert_key(0, 61, 61.2);
    assert_key(1, 61, 66.5);
    assert_key(2, 61, 61);

    memcpy(dump + 1, (uint8_t[]){LATER, 1, 77}, 5); /* the form without a bank */
    rig_sysex(rig, dump + 1, sizeof dump - 1);
    assert_key(2, 70, 71);
}

RIG_TEST(master_tunings_add_up)
{
    SYSEX(0x7f, 0x7f, 4, 3, 0, 96);
    SYSEX(0x7f, 0x7f, 4, 4, 0, 62);
    assert_key(3, 69, 67.5);
    SYSEX(0x41, 0x10, 0x42, 0x12, 0x40, 0, 0, 0, 4, 6, 4, 0); /* 0x464: ten cents up */
    SYSEX(0x43, 0x10, 0x4c, 0, 0, 6, 67);
    assert_key(3, 69, 72.1);
}

static double tail_after_sound_off(Rig *rig, int channel)
{
    CC(channel, CC_SOUND_OFF, 0);
    rig_listen(rig);
    return rig_amplitude(rig, 0, 69) + rig_amplitude(rig, 1, 69);
}

RIG_TEST(sound_off_silences_the_reverb_with_the_last_channel_that_rings_in_it)
{
    SET(REVERB, 1);
    SET(REVERB_TIME, 10);
    ON(0, 69), ON(1, 60);
    rig_wait(rig, 0.3);
    OFF(0, 69), OFF(1, 60);
    rig_wait(rig, 0.1);
    assert_between(tail_after_sound_off(rig, 5), 0.01, 9);
    assert_between(tail_after_sound_off(rig, 1), 0.01, 9);
    assert_between(tail_after_sound_off(rig, 0), 0, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(only_a_real_time_change_moves_a_held_key),
        rig_test(scales_reach_the_channels_of_their_mask_in_every_octave),
        rig_test(a_channel_plays_the_dump_that_it_chose_or_else_the_newest),
        rig_test(master_tunings_add_up),
        rig_test(sound_off_silences_the_reverb_with_the_last_channel_that_rings_in_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
