/* Which notes sound: pedals, modes, stealing, and the promise that none is left stuck. */
#include "support/check.h"

#include "base/random.h"
#include "support/rig.h"

RIG_TEST(velocity_0_ends_a_note_on_its_own_channel_only)
{
    ON(0, 69), ON(1, 69), ON(1, 72);
    rig_send(rig, MIDI_NOTE_ON | 1, 69, 0);
    assert_hears(rig, 69, 72);
    assert_near(rig_amplitude(rig, 0, 69), 1, 0.001);
    OFF(0, 69), OFF(0, 72);
    assert_hears(rig, 72);
}

RIG_TEST(sustain_holds_its_channel)
{
    CC(0, CC_SUSTAIN, 64);
    ON(0, 60), ON(1, 64), OFF(0, 60), OFF(1, 64);
    assert_hears(rig, 60);
    ON(0, 67), CC(0, CC_NOTES_OFF, 0);
    assert_hears(rig, 60, 67);
    ON(0, 60), CC(0, CC_SUSTAIN, 63);
    assert_hears(rig, 60);
    assert_near(rig_amplitude(rig, 0, 60), 1, 0.001);
}

RIG_TEST(sostenuto_holds_only_what_was_down)
{
    ON(0, 60), CC(0, CC_SOSTENUTO, 127), ON(0, 64), CC(0, CC_SOSTENUTO, 100), OFF(0, 60),
        OFF(0, 64);
    assert_hears(rig, 60);
    CC(0, CC_RESET_CONTROLLERS, 0);
    assert_hears_nothing(rig);
}

RIG_TEST(the_soft_pedal_plays_a_key_as_three_quarters_of_its_velocity)
{
    CC(0, CC_SOFT, 127), rig_send(rig, MIDI_NOTE_ON, 60, 120);
    rig_send(rig, MIDI_NOTE_ON | 1, 64, 90);
    CC(0, CC_SOFT, 0), rig_send(rig, MIDI_NOTE_ON, 69, 90);
    rig_listen(rig);
    assert_near(rig_amplitude(rig, 0, 60), rig_amplitude(rig, 0, 64), 0.005);
    assert_near(rig_amplitude(rig, 0, 60), rig_amplitude(rig, 0, 69), 0.005);
}

RIG_TEST(all_sound_off_beats_pedal_release_and_reverb)
{
    SET(RELEASE, 20), SET(REVERB, 1), SET(CHORUS, 1), SET(DELAY, 1);
    CC(0, CC_SUSTAIN, 127), ON(0, 60);
    rig_wait(rig, 0.3);
    CC(0, CC_SOUND_OFF, 0);
    assert_hears_nothing(rig);
}

RIG_TEST(the_channel_filter_drops_other_channels)
{
    ON(0, 60);
    SET(CHANNEL, 3);
    ON(2, 64), ON(3, 67);
    assert_hears(rig, 64);
}

RIG_TEST(one_voice_modes_return_to_the_held_key)
{
    for (int mode = 1; mode <= 2; mode++) {
        SET(MODE, (float)mode);
        ON(0, 60), ON(0, 64), ON(0, 67);
        assert_hears(rig, 67);
        OFF(0, 64);
        assert_hears(rig, 67);
        OFF(0, 67);
        assert_hears(rig, 60);
        OFF(0, 60);
        assert_hears_nothing(rig);
    }
}

RIG_TEST(mono_restarts_the_envelope_and_legato_does_not)
{
    SET(SUSTAIN, 0.1f), SET(DECAY, 3);
    for (int mode = 1; mode <= 2; mode++) {
        SET(MODE, (float)mode);
        ON(0, 60);
        rig_wait(rig, 4);
        ON(0, 72);
        rig_listen(rig);
        assert_near(rig_amplitude(rig, 0, 72), mode == 1 ? 0.1 + 0.9 * pow(1e-3, 0.175 / 3) : 0.1,
                    0.01);
        CC(0, CC_SOUND_OFF, 0);
    }
}

RIG_TEST(a_slow_attack_sets_out_from_the_level_of_the_note_that_it_cuts_off)
{
    SET(ATTACK, 1), SET(RELEASE, 30);
    for (int way = 0; way < 4; way++) { /* overlapping, detached in both modes, and going back */
        SET(MODE, way == 2 ? 2 : 1);
        if (way == 3)
            ON(0, 72);
        ON(0, 69), rig_wait(rig, 1.1);
        if (way)
            OFF(0, 69);
        if (way < 3)
            ON(0, 72);
        assert_between(rig_least_level(rig, 0.2), 0.8, 1);
        assert_hears(rig, 72);
        CC(0, CC_SOUND_OFF, 0);
    }
}

RIG_TEST(the_legato_pedal_ties_notes_until_they_have_died_down)
{
    SET(SUSTAIN, 0), SET(DECAY, 6); /* 10 dB a second */
    CC(0, CC_LEGATO, 127), ON(0, 60), rig_wait(rig, 1), ON(0, 64);
    assert_hears(rig, 64);
    assert_near(20 * log10(rig_amplitude(rig, 0, 64)), -11.75, 0.2);
    rig_wait(rig, 1), ON(0, 67);
    assert_hears(rig, 67);
    assert_near(20 * log10(rig_amplitude(rig, 0, 67)), -1.75, 0.2);
}

RIG_TEST(cc_88_gives_the_next_note_seven_more_bits_of_velocity)
{
    CC(0, CC_VELOCITY_PREFIX, 64);
    rig_send(rig, MIDI_NOTE_ON, 69, 10), rig_send(rig, MIDI_NOTE_ON, 81, 10);
    CC(0, CC_VELOCITY_PREFIX, 127), OFF(0, 50), rig_send(rig, MIDI_NOTE_ON, 93, 10);
    rig_listen(rig);
    assert_near(rig_amplitude(rig, 0, 69), pow(0.05 + 0.95 * 10.5 / 127, 1.7), 1e-4);
    assert_near(rig_amplitude(rig, 0, 81), pow(0.05 + 0.95 * 10 / 127, 1.7), 1e-4);
    assert_near(rig_amplitude(rig, 0, 93), pow(0.05 + 0.95 * 10 / 127, 1.7), 1e-4);
}

RIG_TEST(mono_mode_by_midi_is_for_one_channel)
{
    CC(0, CC_MONO, 1);
    ON(0, 60), ON(0, 64), ON(1, 67), ON(1, 71);
    assert_hears(rig, 64, 67, 71);
}

RIG_TEST(glide_is_even_in_pitch_and_keeps_the_level)
{
    SET(MODE, 2), SET(GLIDE, 1);
    ON(0, 48);
    rig_wait(rig, 0.2);
    ON(0, 72);
    for (int step = 0; step < 20; step++) {
        assert_near(rig_pitch(rig, 0.05), 48 + 24 * (step + 0.5) / 20, 0.2);
        double power = 0;
        for (int i = 0; i < RIG_RATE / 20; i++)
            power += pow(rig->sides[0][i], 2) * 20 / RIG_RATE;
        assert_near(10 * log10(power), -21, 0.2);
    }
    assert_hears(rig, 72);
}

RIG_TEST(a_latch_holds_each_chord_until_the_next)
{
    SET(LATCH, 1);
    ON(0, 60), ON(0, 64), OFF(0, 60), ON(0, 67), OFF(0, 64), OFF(0, 67);
    assert_hears(rig, 60, 64, 67);
    ON(0, 62), OFF(0, 62);
    assert_hears(rig, 62);
    SET(LATCH, 0);
    assert_hears_nothing(rig);
}

RIG_TEST(stealing_takes_released_notes_then_the_oldest_but_the_bass)
{
    SET(VOICES, 3), SET(RELEASE, 30);
    ON(0, 48), ON(0, 60), ON(0, 64);
    rig_wait(rig, 0.1);
    OFF(0, 64), ON(0, 67);
    assert_hears(rig, 48, 60, 67);
    ON(0, 72);
    assert_hears(rig, 48, 67, 72);
}

RIG_TEST(stealing_takes_what_sustain_holds_then_sostenuto_then_keys)
{
    for (int is_struck = 0; is_struck < 2; is_struck++) {
        engine_set_model(rig->engine, is_struck ? rig->notes : rig->model);
        SET(VOICES, 4), SET(LATENT2, 0.6f), SET(TILT, 3);
        ON(0, 57), CC(0, CC_SOSTENUTO, 127), OFF(0, 57), CC(0, CC_SUSTAIN, 127);
        rig_send(rig, MIDI_NOTE_ON, 60, 80),
            rig_wait(rig, 1); /* the faintest, but under a finger */
        for (int key = 70; key <= 80; key += 2)
            ON(0, key), rig_wait(rig, 0.02), OFF(0, key);
        assert_hears(rig, 57, 60, 78, 80);
        ON(0, 64), ON(0, 66), ON(0, 68), rig_wait(rig, 0.05);
        assert_hears(rig, 60, 64, 66, 68);
        engine_panic(rig->engine);
    }
}

RIG_TEST(parts_share_the_voices_fairly_and_the_quietest_tail_goes_first)
{
    static PartSetup parts[2];
    for (int i = 0; i < COUNT(parts); i++) {
        parts[i] = (PartSetup){{i + 1, .highest_key = 127}, .model = rig->model};
        patch_reset(&parts[i].patch);
    }
    engine_load(rig->engine, &(Program){0, COUNT(parts), .parts = parts});
    SET(VOICES, 4);
    ON(0, 84), ON(0, 86);
    for (int key = 60; key <= 70; key += 2)
        ON(1, key);
    assert_hears(rig, 84, 86, 68, 70);

    CC(0, CC_SUSTAIN, 127), CC(1, CC_SUSTAIN, 127), CC(1, CC_VOLUME, 60);
    OFF(0, 84), OFF(1, 70), rig_wait(rig, 0.05), ON(0, 88);
    assert_hears(rig, 84, 86, 88, 68);
}

RIG_TEST(overload_sheds_the_quietest)
{
    ON(0, 60), rig_send(rig, MIDI_NOTE_ON, 64, 30), ON(0, 67);
    rig_wait(rig, 0.1);
    engine_limit_voices(rig->engine, 2);
    assert_hears(rig, 60, 67);
}

RIG_TEST(the_drone_outlasts_stealing_but_not_panic)
{
    SET(VOICES, 2), SET(DRONE, 1);
    ON(0, 64), ON(0, 67), CC(1, CC_SOUND_OFF, 0);
    assert_hears(rig, 60, 67);
    SET(DRONE_NOTE, 55);
    assert_hears(rig, 55, 67);
    engine_panic(rig->engine);
    assert_hears_nothing(rig);
    assert_near(engine_values(rig->engine)[PARAM_DRONE], 0, 0);
}

RIG_TEST(a_lost_controller_leaves_the_other_alone)
{
    const MidiMessage lost[] = {{MIDI_NOTE_ON, 60, 127},
                                {MIDI_NOTE_ON, 64, 127},
                                {MIDI_CONTROL, CC_SUSTAIN, 127},
                                {MIDI_BEND, 0, 0},
                                {MIDI_CONTROL, CC_EXPRESSION, 0}};
    ON(0, 60);
    for (int i = 0; i < COUNT(lost); i++)
        engine_midi(rig->engine, 1, lost[i]);
    engine_release_source(rig->engine, 1);
    assert_hears(rig, 60);
}

static MidiMessage random_message(Random *random)
{
    static const uint8_t controls[] = {
        CC_SUSTAIN,  CC_SOSTENUTO, CC_PORTAMENTO, CC_PORTAMENTO_CONTROL, CC_MONO, CC_POLY, CC_RPN,
        CC_RPN_FINE, CC_DATA,      CC_DATA_UP};
    uint32_t dice = random_below(random, 16);
    MidiMessage message = {(uint8_t)(128 + random_below(random, 128)),
                           (uint8_t)random_below(random, 128), (uint8_t)random_below(random, 128)};
    if (dice < 10) /* few keys and channels, so that they meet again */
        return (MidiMessage){(dice < 6 ? MIDI_NOTE_ON : MIDI_NOTE_OFF) | (message.status & 3),
                             (uint8_t)(18 * (message.data1 & 7)), message.data2};
    if (dice < 13)
        return (MidiMessage){MIDI_CONTROL | (message.status & 3),
                             controls[message.data1 % COUNT(controls)],
                             dice == 10   ? 0
                             : dice == 11 ? 6
                                          : 127};
    return message;
}

/* Whatever is played and set, lifting the keys that are down and the pedals ends every note. */
RIG_TEST(no_sequence_leaves_a_note_stuck_or_a_sample_wild)
{
    Random random = {12};
    for (int round = 0; round < 60; round++) {
        uint8_t down[2][MIDI_CHANNELS][MIDI_KEYS] = {0};
        for (int event = 0; event < 600; event++) {
            MidiMessage message = random_message(&random);
            int source = (int)random_below(&random, 2);
            uint8_t *presses = &down[source][midi_channel(message)][message.data1];
            if (midi_type(message) == MIDI_NOTE_ON && message.data2)
                ++*presses;
            else if (midi_type(message) <= MIDI_NOTE_ON && *presses)
                --*presses;
            engine_midi(rig->engine, source, message);
            ParamId id = (ParamId)random_below(&random, PARAM_COUNT);
            if (round % 2 && id != PARAM_RELEASE && id != PARAM_REVERB && id != PARAM_DELAY)
                engine_set(rig->engine, id,
                           param_from_travel(id, 1.4f * random_uniform(&random) - 0.2f));
            size_t frames = round % 3 ? random_below(&random, 24) : 0;
            engine_process(rig->engine, NULL, rig->sides[0], rig->sides[1], frames);
            for (size_t i = 0; i < frames; i++)
                assert_between(rig->sides[i % 2][i], -1, 1);
        }
        for (int i = 0; i < 2 * MIDI_CHANNELS * MIDI_KEYS; i++) {
            int source = i % 2, channel = i / 2 % MIDI_CHANNELS, key = i / 2 / MIDI_CHANNELS;
            while (down[source][channel][key]--)
                engine_midi(rig->engine, source,
                            (MidiMessage){MIDI_NOTE_OFF | channel, (uint8_t)key, 0});
        }
        for (int channel = 0; channel < MIDI_CHANNELS; channel++)
            CC(channel, CC_SUSTAIN, 0), CC(channel, CC_SOSTENUTO, 0);
        SET(LATCH, 0), SET(DRONE, 0);
        rig_wait(rig, 0.05);
        EngineStatus status;
        engine_status(rig->engine, &status);
        check(status.silent && !status.dropped, "round %d: %d voices, %d dropped", round,
              status.voices, status.dropped);
        SET(CHANNEL, 0);
    }
}

RIG_TEST(a_flood_of_notes_ends_with_its_keys)
{
    SET(VOICES, 128);
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < MIDI_CHANNELS * MIDI_KEYS; i++) {
            rig_send(rig, (pass ? MIDI_NOTE_OFF : MIDI_NOTE_ON) | i % MIDI_CHANNELS,
                     i / MIDI_CHANNELS, 100);
            rig_wait(rig, 1.0 / RIG_RATE);
        }
    }
    assert_hears_nothing(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(velocity_0_ends_a_note_on_its_own_channel_only),
        rig_test(sustain_holds_its_channel),
        rig_test(sostenuto_holds_only_what_was_down),
        rig_test(the_soft_pedal_plays_a_key_as_three_quarters_of_its_velocity),
        rig_test(all_sound_off_beats_pedal_release_and_reverb),
        rig_test(the_channel_filter_drops_other_channels),
        rig_test(one_voice_modes_return_to_the_held_key),
        rig_test(mono_restarts_the_envelope_and_legato_does_not),
        rig_test(a_slow_attack_sets_out_from_the_level_of_the_note_that_it_cuts_off),
        rig_test(the_legato_pedal_ties_notes_until_they_have_died_down),
        rig_test(cc_88_gives_the_next_note_seven_more_bits_of_velocity),
        rig_test(mono_mode_by_midi_is_for_one_channel),
        rig_test(glide_is_even_in_pitch_and_keeps_the_level),
        rig_test(a_latch_holds_each_chord_until_the_next),
        rig_test(stealing_takes_released_notes_then_the_oldest_but_the_bass),
        rig_test(stealing_takes_what_sustain_holds_then_sostenuto_then_keys),
        rig_test(parts_share_the_voices_fairly_and_the_quietest_tail_goes_first),
        rig_test(overload_sheds_the_quietest),
        rig_test(the_drone_outlasts_stealing_but_not_panic),
        rig_test(a_lost_controller_leaves_the_other_alone),
        rig_test(no_sequence_leaves_a_note_stuck_or_a_sample_wild),
        rig_test(a_flood_of_notes_ends_with_its_keys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
