#include "support/check.h"

#include "base/random.h"
#include "midi/parser.h"
#include "midi/sysex.h"

static int parse(const char *bytes, size_t size, MidiMessage *messages)
{
    MidiParser parser = {0};
    int count = 0;
    for (size_t i = 0; i < size; i++)
        count += midi_parse(&parser, (uint8_t)bytes[i], &messages[count]);
    return count;
}

#define assert_parses(bytes, expected)                                                      \
    do {                                                                                    \
        MidiMessage found[sizeof(bytes)];                                                   \
        assert_int_equal(3 * parse(bytes, sizeof(bytes) - 1, found), sizeof(expected) - 1); \
        assert_memory_equal(found, expected, sizeof(expected) - 1);                         \
    } while (0)

TEST(running_status_repeats_messages_of_either_length)
{
    assert_parses("\x90\x3c\x40\x3e\x00\xc1\x05\x06",
                  "\x90\x3c\x40\x90\x3e\x00\xc1\x05\x00\xc1\x06\x00");
}

TEST(system_messages_end_running_status)
{
    assert_parses("\x90\x3c\x40\xf0\x01\xf8\x02\xf7\x3c\x40\xf2\x01\x02\x03\x04\xf3\x01",
                  "\x90\x3c\x40\xf0\0\0\xf8\0\0\xf4\x01\x02\xf7\0\0\xf2\x01\x02");
}

TEST(a_status_ends_unfinished_sysex_and_messages)
{
    assert_parses("\x3c\xf0\x01\x90\x3c\x80\x3c\x00\xf7", "\xf0\0\0\x80\x3c\x00");
}

TEST(reset_is_passed_on)
{
    assert_parses("\x90\x3c\xff\x40", "\xff\x00\x00");
}

TEST(real_time_bytes_anywhere_change_nothing)
{
    Random random = {1};
    MidiParser parser = {0};
    uint8_t running = 0;
    for (int i = 0; i < 20000; i++) {
        uint8_t status = (uint8_t)(0x80 + 16 * random_below(&random, 7));
        int end = (status & 0xe0) == 0xc0 ? 2 : 3, count = 0;
        uint8_t bytes[] = {status, (uint8_t)random_below(&random, 128),
                           end == 3 ? (uint8_t)random_below(&random, 128) : 0};
        MidiMessage message;
        for (int at = status == running; at < end; at++) {
            while (random_below(&random, 3) == 0)
                midi_parse(&parser, (uint8_t)(0xf8 + random_below(&random, 7)), &message);
            count += midi_parse(&parser, bytes[at], &message);
        }
        running = status;
        assert_int_equal(count, 1);
        assert_memory_equal(&message, bytes, 3);
    }
}

TEST(system_exclusive_from_several_senders_arrives_whole_or_not_at_all)
{
    enum { SENDERS = SYSEX_SENDERS };
    Random random = {5};
    static SysexReader reader;
    MidiParser parsers[SENDERS] = {0};
    int sizes[SENDERS] = {0}, sent[SENDERS] = {-1, -1, -1, -1}, whole = 0;
    while (whole < 300) {
        int sender = (int)random_below(&random, SENDERS), at = sent[sender]++;
        if (at < 0)
            sizes[sender] = (int)random_below(&random, SYSEX_MAX_SIZE + 40);
        bool ends = at == sizes[sender];
        int byte = at < 0 ? MIDI_SYSEX : ends ? MIDI_SYSEX_END : (at + sender) % 128;
        MidiMessage piece;
        const Sysex *sysex = midi_parse(&parsers[sender], (uint8_t)byte, &piece)
                                 ? sysex_take(&reader, sender, piece)
                                 : NULL;
        assert_int_equal(sysex != NULL, ends && at <= SYSEX_MAX_SIZE);
        sent[sender] = ends ? -1 : sent[sender];
        if (!sysex)
            continue;
        whole++;
        assert_int_equal(sysex->size, at);
        for (int i = 0; i < at; i++)
            assert_int_equal(sysex->bytes[i], (i + sender) % 128);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(running_status_repeats_messages_of_either_length),
        cmocka_unit_test(system_messages_end_running_status),
        cmocka_unit_test(a_status_ends_unfinished_sysex_and_messages),
        cmocka_unit_test(system_exclusive_from_several_senders_arrives_whole_or_not_at_all),
        cmocka_unit_test(reset_is_passed_on),
        cmocka_unit_test(real_time_bytes_anywhere_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
