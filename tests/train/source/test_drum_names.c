#include "support/check.h"

#include "base/numbers.h"
#include "base/paths.h"
#include "train/source/drum_names.h"

/* The keys are those of General MIDI's percussion map. */
TEST(a_name_or_a_folder_gives_a_drum_its_key)
{
    static const struct {
        const char *path;
        int key;
    } cases[] = {{"808_Kick_Long.flac", 36},
                 {"Bass Drum 2.WAV", 36},
                 {"pack/SD01.wav", 38},
                 {"HatClosed-Hard.wav", 42},
                 {"hi-hat open.aif", 46},
                 {"OHH3.wav", 46},
                 {"HatPedal.wav", 44},
                 {"SnareRimshot.wav", 40},
                 {"SideStick.wav", 37},
                 {"TomFloor.wav", 41},
                 {"Ride Bell.wav", 53},
                 {"Ride Cymbal.wav", 51},
                 {"a/Claps/007.wav", 39},
                 {"Kicks/snare.wav", 38},
                 {"Cowbell.ogg", 56},
                 {"Steel Drum C4.wav", 0},
                 {"bass/E1.wav", 0},
                 {"Tubular Bell.wav", 0},
                 {"Kicks/more/1.wav", 0},
                 {"that tomato bride.wav", 0},
                 {"", 0},
                 {"/", 0}};
    for (int i = 0; i < COUNT(cases); i++) {
        const DrumKind *kind = drum_kind_of(cases[i].path);
        check((kind ? kind->keys[0] : 0) == cases[i].key, "%s", cases[i].path);
    }
}

TEST(layers_and_round_robins_are_one_drum_and_numbered_drums_are_not)
{
    char soft[PATH_MAX], other[PATH_MAX];
    int force = drum_stroke_of("kit/Tom1-Soft rr2.wav", soft, sizeof soft);
    assert_true(drum_stroke_of("kit/tom1_hard.flac", other, sizeof other) > force);
    assert_string_equal(soft, other);
    force = drum_stroke_of("kit/Tom1-Hard.wav", other, sizeof other);
    assert_true(drum_stroke_of("kit/Tom1-Hardest.wav", other, sizeof other) > force);
    drum_stroke_of("kit/Tom2-Soft.wav", other, sizeof other);
    assert_string_not_equal(soft, other);
    drum_stroke_of("other/Tom1-Soft.wav", other, sizeof other);
    assert_string_not_equal(soft, other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_or_a_folder_gives_a_drum_its_key),
        cmocka_unit_test(layers_and_round_robins_are_one_drum_and_numbered_drums_are_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
