/* The packets are laid out as in "Universal MIDI Packet (UMP) Format and MIDI 2.0 Protocol". */
#include "support/check.h"

#include "base/numbers.h"
#include "drivers/midi/ump.h"

TEST(packets_become_the_bytes_of_midi_1)
{
    static const struct {
        uint32_t packet[4];
        size_t words, size;
        uint8_t bytes[UMP_MOST_BYTES];
    } cases[] = {
        {{0x20934564}, 1, 3, {0x93, 0x45, 0x64}},
        {{0x25C10700}, 1, 2, {0xC1, 0x07}},
        {{0x10FF0000}, 1, 1, {0xFF}},
        {{0x10F80000}, 1, 1, {0xF8}},
        {{0x10F20102}, 1, 3, {0xF2, 0x01, 0x02}},
        {{0x10FE0000}, 1, 0, {0}}, /* active sensing */
        {{0x00200010}, 1, 0, {0}}, /* a time stamp */
        {{0x30047E7F, 0x09010000}, 2, 6, {0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7}},
        {{0x30164110, 0x42124000}, 2, 7, {0xF0, 0x41, 0x10, 0x42, 0x12, 0x40, 0x00}},
        {{0x30337F00, 0x41000000}, 2, 4, {0x7F, 0x00, 0x41, 0xF7}},
        {{0x300F0102, 0x03040506}, 2, 8, {0xF0, 1, 2, 3, 4, 5, 6, 0xF7}}, /* too long a count */
        {{0x40904500, 0xFFFF0000}, 2, 3, {0x90, 0x45, 0x7F}},
        {{0x40904500, 0x00010000}, 2, 3, {0x90, 0x45, 0x01}}, /* the softest note is no note-off */
        {{0x40B24A00, 0x80000000}, 2, 3, {0xB2, 0x4A, 0x40}},
        {{0x40C00000, 0x2A000000}, 2, 2, {0xC0, 0x2A}},
        {{0x40D00000, 0x40000000}, 2, 2, {0xD0, 0x20}},
        {{0x40E00000, 0x80040000}, 2, 3, {0xE0, 0x01, 0x40}},
        {{0x40604500, 0x80000000}, 2, 0, {0}}, /* a bend of one note */
        {{0xF0010000}, 4, 0, {0}},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        uint8_t bytes[UMP_MOST_BYTES];
        size_t size = ump_to_bytes(cases[i].packet, bytes);
        check(ump_words(cases[i].packet[0]) == cases[i].words && size == cases[i].size &&
                  memcmp(bytes, cases[i].bytes, size) == 0,
              "packet %08X gives %zu bytes", cases[i].packet[0], size);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(packets_become_the_bytes_of_midi_1)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
