#include "support/check.h"

#include "base/numbers.h"
#include "midi/song_survey.h"

#define NOTE(status) "\0" status "\x30\x40"
#define PROGRAM(status, number) "\0" status number
#define RESET "\0\xf0\5\x7e\x7f\x09\x01\xf7"
#define CASE(...) CASE_OF(__VA_ARGS__, .selects_instruments = false)
#define CASE_OF(events, ...)        \
    {                               \
        events, sizeof(events) - 1, \
        {                           \
            __VA_ARGS__             \
        }                           \
    }

TEST(only_a_band_or_drums_plainly_need_general_midi)
{
    static const struct {
        const char *events;
        size_t size;
        SongSurvey expected;
    } cases[] = {
        {"", 0, {0}},
        CASE(PROGRAM("\xc0", "\x10") NOTE("\x90") PROGRAM("\xc0", "\x0b") NOTE("\x90")),
        CASE(PROGRAM("\xc0", "\0") PROGRAM("\xc1", "\0") NOTE("\x90") NOTE("\x91")),
        CASE(PROGRAM("\xc5", "\x28") NOTE("\x90") NOTE("\x91")),
        CASE(PROGRAM("\xc1", "\x28") NOTE("\x90") NOTE("\x91"), .is_general_midi = true),
        CASE(NOTE("\x90") NOTE("\x99"), .is_general_midi = true),
        CASE(NOTE("\x99"), .is_general_midi = true),
        CASE(PROGRAM("\xc9", "\x10") NOTE("\x99")),
        CASE(NOTE("\x90") NOTE("\x99") "\0\x99\x60\x40"),               /* above the kit */
        CASE(NOTE("\x98") NOTE("\x99") "\0\xe9\0\x50"),                 /* a finger's bend */
        CASE("\0\xb0\x65\0\0\x64\6\0\6\x0f" NOTE("\x98") NOTE("\x99")), /* an MPE zone */
        CASE(NOTE("\x90") RESET NOTE("\x99"), .has_reset = true),
        CASE(NOTE("\x90") NOTE("\x99") RESET, .has_reset = true, .is_general_midi = true),
    };
    for (int i = 0; i < COUNT(cases); i++) {
        uint8_t bytes[64] = "MThd\0\0\0\6\0\0\0\1\0\x60MTrk";
        bytes[21] = (uint8_t)cases[i].size;
        memcpy(bytes + 22, cases[i].events, cases[i].size);
        Error error;
        Song *song = song_parse(bytes, 22 + cases[i].size, "a.mid", &error);
        check(song, "case %d: %s", i, error.text);
        SongSurvey found = song_survey(song);
        song_free(song);
        check(found.has_reset == cases[i].expected.has_reset &&
                  found.is_general_midi == cases[i].expected.is_general_midi,
              "case %d", i);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_band_or_drums_plainly_need_general_midi),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
