/* General MIDI and songs borrow the engine, and the runtime keeps the player's sound meanwhile. */
#include "support/check.h"

#include "midi/parser.h"
#include "runtime/compare.h"
#include "support/live_runtime.h"

#define assert_done(call) check(call, "%s", error.text)
#define GM_ON "\xf0\x7e\x7f\x09\x01\xf7"

/* A tick is 5 ms. A note and a latent, then after 50 ms a reset and a violin, then the end. */
static const char song_bytes[] = "MThd\0\0\0\6\0\0\0\1\0\x64MTrk\0\0\0\x22"
                                 "\0\xff\x51\3\x07\xa1\x20"
                                 "\0\x90\x3c\x40\0\xb0\x47\x7f"
                                 "\x0a\xf0\5\x7e\x7f\x09\x01\xf7\0\xc0\x28\0\x90\x40\x40"
                                 "\x0a\xff\x2f\0";
enum { HALF_SONG = RATE / 20 / FRAMES + 1 }; /* callbacks */

static RuntimeStatus status;
static Preset own, sound;
static Error error;

static void step(Runtime *runtime, int callbacks)
{
    for (int i = 0; i < callbacks; i++)
        call_back(runtime, NULL);
    runtime_status(runtime, &status);
    runtime_sound(runtime, &sound);
}

static void send(Runtime *runtime, const char *bytes)
{
    MidiParser parser = {0};
    for (MidiMessage message; *bytes; bytes++)
        if (midi_parse(&parser, (uint8_t)*bytes, &message))
            runtime_midi(runtime, SOURCE_OSC, message);
    step(runtime, 1);
}

static Runtime *start(void)
{
    Runtime *runtime = new_runtime(false);
    runtime_set(runtime, PARAM_TILT, 2);
    runtime_set(runtime, PARAM_LATENT2, 0.25f);
    step(runtime, 1);
    own = sound;
    return runtime;
}

static void assert_own_sound_is_back(void)
{
    assert_false(status.general_midi || status.song || status.demo);
    assert_string_equal(status.model, "pitched");
    assert_true(same_sound(&sound, &own));
    assert_true(status.values[PARAM_TILT] == 2 && status.values[PARAM_LATENT2] == 0.25f);
}

TEST(controllers_see_channel_1_while_the_saved_sound_stays_the_own)
{
    Runtime *runtime = start();
    send(runtime, GM_ON "\xc0\x28");
    runtime_set(runtime, PARAM_BREATH, 0.5f);
    for (int device = 0; device < 2; device++) {
        step(runtime, 1);
        assert_string_equal(status.preset, "General MIDI");
        assert_string_equal(status.model, "orchestra");
        assert_true(status.values[PARAM_LATENT1] == VIOLIN_KNOB && status.values[PARAM_GM] == 1);
        assert_true(same_sound(&sound, &own));
        runtime_detach(runtime);
        assert_done(runtime_attach(runtime, "another", RATE, INFINITY, &error));
    }
    runtime_set(runtime, PARAM_GM, 0);
    step(runtime, 1);
    assert_own_sound_is_back();
    end_runtime(runtime, NULL);
}

TEST(a_choice_of_preset_ends_general_midi_for_good)
{
    Runtime *runtime = start();
    send(runtime, GM_ON);
    assert_done(runtime_load_preset(runtime, "Standard Kit", &error));
    send(runtime, GM_ON);
    assert_string_equal(status.preset, "standard-kit");
    assert_true(status.values[PARAM_DRUMS] == 1 && status.values[PARAM_GM] == 0);
    send(runtime, "\xb0\x20\1");
    runtime_midi(runtime, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, CC_BANK, BANK_MELODY});
    send(runtime, "\xc0\x28");
    assert_string_equal(status.preset, "violin");
    assert_true(status.values[PARAM_DRUMS] == 0 && status.values[PARAM_LATENT1] == VIOLIN_KNOB);
    assert_near(sound.patch.values[PARAM_LATENT1], VIOLIN_KNOB, 0);
    end_runtime(runtime, NULL);
}

TEST(the_demo_gives_the_sound_back_however_it_ends)
{
    Song *song = song_parse(song_bytes, sizeof song_bytes - 1, "demo", &error);
    assert_done(song);
    for (int ending = 0; ending < 6; ending++) {
        bool is_chosen = ending % 2;
        Runtime *runtime = start();
        runtime_set(runtime, PARAM_GM_RESET, !is_chosen);
        runtime_play_demo(runtime, song);
        step(runtime, 2);
        assert_string_equal(status.model, is_chosen ? "pitched" : "orchestra");
        assert_true(status.values[PARAM_LATENT2] == 1 && status.engine.time.running);
        if (ending >= 2) {
            step(runtime, HALF_SONG);
            assert_true(status.general_midi && status.values[PARAM_LATENT1] == VIOLIN_KNOB);
        }
        if (ending >= 4)
            step(runtime, HALF_SONG);
        else
            send(runtime, "\x90\x30\x40");
        assert_own_sound_is_back();
        assert_int_equal(status.engine.keys[0x30 / 8], ending < 4);
        end_runtime(runtime, NULL);
    }
    song_free(song);
}

TEST(a_song_plays_as_general_midi_until_it_ends_or_is_stopped)
{
    Runtime *runtime = start();
    assert_false(runtime_play_song(runtime, "MThd", 4, "a.mid", &error));
    assert_contains(error.text, "a.mid");
    for (int ending = 0; ending < 3; ending++) {
        assert_done(runtime_play_song(runtime, song_bytes, sizeof song_bytes - 1, "a.mid", &error));
        send(runtime, "\x90\x30\x40");
        assert_true(status.song && status.general_midi && status.engine.voices >= 2);
        if (ending < 2)
            (ending ? runtime_stop_song : runtime_panic)(runtime);
        step(runtime, ending < 2 ? 1 : 2 * HALF_SONG);
        assert_own_sound_is_back();
    }
    assert_done(runtime_play_song(runtime, song_bytes, sizeof song_bytes - 1, "a.mid", &error));
    step(runtime, 1);
    assert_done(runtime_load_preset(runtime, "violin", &error));
    step(runtime, HALF_SONG);
    assert_true(!status.song && strcmp(status.preset, "violin") == 0);
    end_runtime(runtime, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(controllers_see_channel_1_while_the_saved_sound_stays_the_own),
        cmocka_unit_test(a_choice_of_preset_ends_general_midi_for_good),
        cmocka_unit_test(the_demo_gives_the_sound_back_however_it_ends),
        cmocka_unit_test(a_song_plays_as_general_midi_until_it_ends_or_is_stopped),
    };
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
