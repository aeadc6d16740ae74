#include "support/check.h"

#include "base/random.h"
#include "midi/song.h"

#define HEADER(type, tracks, division) "MThd\0\0\0\6\0" type "\0" tracks division
#define TRACK(length) "MTrk\0\0\0" length
#define NOTE "\x90\x3c\x40"
#define END "\xff\x2f\0"
#define TEMPO_60 "\xff\x51\3\x0f\x42\x40"

/* A tempo track that halves the speed after a beat, and a track with a note on beats 1 and 2. */
#define TWO_TRACKS \
    TRACK("\x0b") "\x60" TEMPO_60 "\0" END TRACK("\x0c") "\x60" NOTE "\x60" NOTE "\x30" END

static bool next_note(Song *song, SongEvent *event)
{
    while (song_next(song, event))
        if (midi_type(event->message) == MIDI_NOTE_ON)
            return true;
    return false;
}

static void check_times(const char *bytes, size_t size, double first, double second, double length)
{
    Error error;
    Song *song = song_parse(bytes, size - 1, "a.mid", &error);
    check(song, "%s", error.text);
    for (int pass = 0; pass < 2; pass++, song_rewind(song)) {
        SongEvent event;
        for (int i = 0; i < 2; i++) {
            check(next_note(song, &event), "an event is missing");
            assert_near(event.time, i ? second : first, 1e-9);
            assert_memory_equal(&event.message, NOTE, 3);
        }
        assert_false(next_note(song, &event));
    }
    assert_near(song_first_note(song), first, 1e-9);
    assert_near(song_length(song), length, 1e-9);
    song_free(song);
}

#define assert_times(bytes, ...) check_times(bytes, sizeof(bytes), __VA_ARGS__)

TEST(one_track_sets_the_tempo_of_all)
{
    assert_times(HEADER("\1", "\2", "\0\x60") TWO_TRACKS, 0.5, 1.5, 2);
}

TEST(type_2_tracks_follow_each_other_with_their_own_tempo)
{
    assert_times(HEADER("\2", "\2", "\0\x60") TWO_TRACKS, 1, 1.5, 1.75);
}

TEST(smpte_time_ignores_tempo)
{
    assert_times(HEADER("\1", "\2", "\xe7\x28") TWO_TRACKS, 0.096, 0.192, 0.24);
    double tick = 1001.0 / 30000 / 4;
    assert_times(HEADER("\1", "\2", "\xe3\4") TWO_TRACKS, 96 * tick, 192 * tick, 240 * tick);
}

TEST(wrappers_unknown_chunks_and_padding_are_skipped)
{
    assert_times("RIFF\0\0\0\0RMIDdata\0\0\0\0" HEADER(
                     "\1", "\2", "\0\x60") "XFIH\0\0\0\2ab" TWO_TRACKS "\x1a\x1a",
                 0.5, 1.5, 2);
}

TEST(running_status_outlasts_other_events_and_the_end_may_be_unmarked)
{
    assert_times(HEADER("\0", "\1", "\0\x60") TRACK("\x14") "\0" NOTE "\0\xf0\1\xf7"
                                                            "\0\xff\1\1x"
                                                            "\0\xf8"
                                                            "\x80\x81\x40\x3c\x40",
                 0, 1, 1);
}

static void check_refused(const char *bytes, size_t size, const char *cause)
{
    Error error;
    check(!song_parse(bytes, size, "a.mid", &error), "%zu bytes were accepted", size);
    assert_contains(error.text, "a.mid: ");
    assert_contains(error.text, cause);
}

#define assert_refused(bytes, cause) check_refused(bytes, sizeof(bytes) - 1, cause)

TEST(bad_files_are_refused_with_their_cause)
{
    static const char whole[] = HEADER("\1", "\2", "\0\x60") TWO_TRACKS;
    for (size_t size = 0; size < sizeof whole - 1; size++)
        check_refused(whole, size, size < 4 ? "not a Standard MIDI File" : "cut short");
    assert_refused(HEADER("\1", "\2", "\0\0") TWO_TRACKS, "time division 0");
    assert_refused(HEADER("\3", "\2", "\0\x60") TWO_TRACKS, "type 3");
    assert_refused(HEADER("\0", "\1", "\0\x60") TRACK("\3") "\0\x3c\x40", "track 1 is damaged");
    assert_refused(HEADER("\0", "\1", "\0\x60") TRACK("\4") "\0\xff\1\x7f", "track 1 is damaged");
    assert_refused(HEADER("\0", "\1", "\0\x60") TRACK("\x08") "\x81\x81\x81\x81\1" NOTE, "damaged");
}

TEST(many_tracks_merge_by_time_and_then_by_order)
{
    enum { TRACKS = 100, EVENTS = 30 };
    uint8_t bytes[14 + TRACKS * (8 + 4 * EVENTS)] = HEADER("\1", "\x64", "\0\1"), *at = bytes + 14;
    Random random = {2};
    for (int track = 0; track < TRACKS; track++) {
        at = mempcpy(at, TRACK("\x78"), 8);
        for (int i = 0, tick = 0; i < EVENTS; i++) {
            int delta = (int)random_below(&random, 5);
            tick += delta;
            at = mempcpy(at, (uint8_t[]){delta, MIDI_CONTROL, tick, track}, 4);
        }
    }
    Error error;
    Song *song = song_parse(bytes, sizeof bytes, "a.mid", &error);
    check(song, "%s", error.text);
    int count = 0, last = 0;
    for (SongEvent event; song_next(song, &event); count++) {
        int rank = event.message.data1 * TRACKS + event.message.data2;
        assert_near(event.time, 0.5 * event.message.data1, 1e-9);
        assert_true(rank >= last);
        last = rank;
    }
    assert_int_equal(count, TRACKS * EVENTS);
    song_free(song);
}

TEST(tempo_and_divided_system_exclusive_come_in_their_order)
{
    static const char bytes[] =
        HEADER("\0", "\1", "\0\x60") TRACK("\x1b") "\0\xf0\2\x7e\x7f"
                                                   "\x60" TEMPO_60 "\0\xf7\4\x09\1\5\xf7"
                                                   "\x81\x40\xff\x51\3\x03\xd0\x90";
    static const SongEvent expected[] = {
        {0, .message = {0xf0, 0, 0}},   {0, .message = {0xf4, 0x7e, 0x7f}},
        {0.5, .bpm = 60, .beats = 1},   {0.5, .message = {0xf4, 9, 1}},
        {0.5, .message = {0xf7, 5, 1}}, {2.5, .bpm = 240, .beats = 3},
    };
    Error error;
    Song *song = song_parse(bytes, sizeof bytes - 1, "a.mid", &error);
    check(song, "%s", error.text);
    SongEvent event;
    for (size_t i = 0; i < sizeof expected / sizeof *expected; i++) {
        check(song_next(song, &event), "an event is missing");
        assert_memory_equal(&event.message, &expected[i].message, 3);
        assert_near(event.time, expected[i].time, 1e-9);
        assert_near(event.bpm, expected[i].bpm, 1e-9);
        assert_near(event.beats, expected[i].beats, 1e-9);
    }
    assert_false(song_next(song, &event));
    song_free(song);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_track_sets_the_tempo_of_all),
        cmocka_unit_test(type_2_tracks_follow_each_other_with_their_own_tempo),
        cmocka_unit_test(tempo_and_divided_system_exclusive_come_in_their_order),
        cmocka_unit_test(smpte_time_ignores_tempo),
        cmocka_unit_test(wrappers_unknown_chunks_and_padding_are_skipped),
        cmocka_unit_test(running_status_outlasts_other_events_and_the_end_may_be_unmarked),
        cmocka_unit_test(bad_files_are_refused_with_their_cause),
        cmocka_unit_test(many_tracks_merge_by_time_and_then_by_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
