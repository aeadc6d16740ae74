#include "support/check.h"

#include "base/numbers.h"
#include "model/program_names.h"
#include "train/source/file_names.h"
#include "train/source/folder_names.h"
#include "train/source/general_midi.h"
#include "train/source/spread.h"

static NamedNote read_alone(const char *name)
{
    NamedNote note;
    file_names_read(&name, 1, &note);
    return note;
}

TEST(a_name_states_its_key_in_many_ways)
{
    static const struct {
        const char *name;
        int key;
    } cases[] = {{"C4.wav", 60},
                 {"c#3.WAV", 49},
                 {"Db2.flac", 37},
                 {"Cs4.wav", 61},
                 {"bb3.wav", 58},
                 {"F\xe2\x99\xaf"
                  "2.wav",
                  42},
                 {"060.wav", 60},
                 {"060-v100.wav", 60},
                 {"Piano.ff.A4.aiff", 69},
                 {"A0v10.wav", 21},
                 {"FF B-1.flac", 11},
                 {"GrandPianoE5.mp3", 76},
                 {"take 60.wav", NO_KEY},
                 {"C414 01.wav", NO_KEY},
                 {"Flute.ff.B3B4.aif", NO_KEY}};
    for (int i = 0; i < COUNT(cases); i++)
        check(read_alone(cases[i].name).key == cases[i].key, "%s", cases[i].name);
}

TEST(every_key_is_read_back_from_its_name)
{
    for (int key = 0; key < 128; key++)
        assert_int_equal(read_alone(key_name(key).text).key, key);
}

TEST(the_set_shows_which_part_is_the_key)
{
    NamedNote notes[4];
    file_names_read((const char *[]){"Yamaha C7 A4 01.wav", "Yamaha C7 B4 02.wav"}, 2, notes);
    assert_true(notes[0].key == 69 && notes[1].key == 71 && !notes[0].velocity);
    file_names_read((const char *[]){"01.wav", "12.wav", "60.wav"}, 3, notes);
    assert_int_equal(notes[2].key, NO_KEY);
    Naming naming = file_names_read(
        (const char *[]){"1_60_64.wav", "2_60_127.wav", "3_62_64.wav", "4_62_127.wav"}, 4, notes);
    assert_true(naming.numbered_keys && naming.numbered_velocities);
    assert_true(notes[2].key == 62 && notes[2].velocity == 64);
}

TEST(layers_and_dynamics_become_rising_velocities)
{
    NamedNote notes[3];
    assert_int_equal(read_alone("060-v100.flac").velocity, 100);
    file_names_read((const char *[]){"C4v1.wav", "C4v2_rr1.wav", "C4v16.wav"}, 3, notes);
    for (int i = 0; i < 3; i++)
        assert_int_equal(notes[i].velocity, 46 + 35 * i);
    file_names_read((const char *[]){"pp/C4.wav", "C4_mf_d.wav", "C4 fff.wav"}, 3, notes);
    assert_true(notes[0].velocity < notes[1].velocity && notes[1].velocity < notes[2].velocity);
}

TEST(only_some_folders_name_instruments)
{
    static const char *const cases[][2] = {{"C4.wav", ""},
                                           {"samples/wav/pp/rr1/C4.wav", ""},
                                           {"piano/v1/C4.wav", "piano"},
                                           {"piano_ff/C4.wav", "piano"},
                                           {"Piano 2/C4.wav", "Piano 2"},
                                           {"strings/44.1kHz/viola/C4/1.wav", "strings/viola"}};
    for (int i = 0; i < COUNT(cases); i++) {
        char instrument[PATH_MAX];
        folder_names_instrument(cases[i][0], instrument);
        assert_string_equal(instrument, cases[i][1]);
    }
}

TEST(plain_names_find_their_general_midi_program)
{
    assert_int_equal(general_midi_guess("SplendidGrandPiano"), 0);
    assert_int_equal(general_midi_guess("bass_clarinet"), 71);
    assert_int_equal(general_midi_guess("TubularBells 2024"), 14);
    assert_int_equal(general_midi_guess("sharp thing"), -1);
    assert_string_equal(general_midi_family(71), "reed");
    assert_string_equal(general_midi_family(-1), "");
}

TEST(thinning_covers_the_range_and_keeps_a_few_round_robins)
{
    enum { KEYS = 81, ROBINS = 5 };
    SpreadPoint points[KEYS * ROBINS];
    for (int i = 0; i < COUNT(points); i++)
        points[i] = (SpreadPoint){(float)(i % KEYS), 100, false};
    spread_choose(points, COUNT(points), 17);
    for (int i = 0; i < COUNT(points); i++)
        assert_int_equal(points[i].kept, i < KEYS && i % 5 == 0);
    spread_choose(points, COUNT(points), COUNT(points));
    for (int i = 0; i < COUNT(points); i++)
        assert_int_equal(points[i].kept, i < 3 * KEYS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_states_its_key_in_many_ways),
        cmocka_unit_test(every_key_is_read_back_from_its_name),
        cmocka_unit_test(the_set_shows_which_part_is_the_key),
        cmocka_unit_test(layers_and_dynamics_become_rising_velocities),
        cmocka_unit_test(only_some_folders_name_instruments),
        cmocka_unit_test(plain_names_find_their_general_midi_program),
        cmocka_unit_test(thinning_covers_the_range_and_keeps_a_few_round_robins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
