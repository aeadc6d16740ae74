#include "drivers/midi/ump.h"

#include "base/numbers.h"
#include "midi/parser.h"

/* A packet's type is its first four bits. */
enum { TYPE_SYSTEM = 1, TYPE_MIDI1 = 2, TYPE_SYSEX = 3, TYPE_MIDI2 = 4 };
/* The part of a system exclusive message that a packet holds. */
enum { SYSEX_WHOLE, SYSEX_FIRST, SYSEX_MIDDLE, SYSEX_LAST };
enum { SYSEX_MOST_BYTES = 6 };

size_t ump_words(uint32_t first)
{
    static const uint8_t words[16] = {1, 1, 1, 2, 2, 4, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4};
    return words[first >> 28];
}

/* Bytes count from the top of the first word. */
static uint8_t byte_at(const uint32_t *packet, int index)
{
    return (uint8_t)(packet[index / 4] >> (24 - 8 * (index % 4)));
}

static size_t from_sysex(const uint32_t *packet, uint8_t *bytes)
{
    int part = byte_at(packet, 1) >> 4, count = MIN(byte_at(packet, 1) & 15, SYSEX_MOST_BYTES);
    size_t size = 0;
    if (part == SYSEX_WHOLE || part == SYSEX_FIRST)
        bytes[size++] = MIDI_SYSEX;
    for (int i = 0; i < count; i++)
        bytes[size++] = byte_at(packet, 2 + i) & 127;
    if (part == SYSEX_WHOLE || part == SYSEX_LAST)
        bytes[size++] = MIDI_SYSEX_END;
    return size;
}

/* The value fills the second word, of which MIDI 1.0 keeps the top 7 or 14 bits. */
static void narrow_value(uint32_t value, uint8_t *bytes)
{
    uint8_t top = (uint8_t)(value >> 25);
    int type = bytes[0] & 0xF0;
    bytes[2] = type == MIDI_NOTE_ON ? MAX(top, 1) : top; /* 0 would end the note */
    if (type == MIDI_BEND)
        bytes[1] = (value >> 18) & 127;
    else if (type == MIDI_PROGRAM)
        bytes[1] = (value >> 24) & 127;
    else if (midi_data_length(bytes[0]) == 1)
        bytes[1] = top;
}

size_t ump_to_bytes(const uint32_t *packet, uint8_t bytes[UMP_MOST_BYTES])
{
    uint32_t type = packet[0] >> 28;
    if (type == TYPE_SYSEX)
        return from_sysex(packet, bytes);
    bytes[0] = byte_at(packet, 1);
    bytes[1] = byte_at(packet, 2) & 127;
    bytes[2] = byte_at(packet, 3) & 127;
    if (type == TYPE_SYSTEM)
        return bytes[0] == MIDI_SONG_POSITION ? 3
                                              : bytes[0] == MIDI_RESET || midi_is_timing(bytes[0]);
    if ((type != TYPE_MIDI1 && type != TYPE_MIDI2) || bytes[0] < MIDI_NOTE_OFF ||
        bytes[0] >= MIDI_SYSTEM)
        return 0;
    if (type == TYPE_MIDI2)
        narrow_value(packet[1], bytes);
    return 1 + (size_t)midi_data_length(bytes[0]);
}
