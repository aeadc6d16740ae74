#include "midi/parser.h"

enum { FIRST_REAL_TIME = 0xf8 };

static bool take_status(MidiParser *parser, uint8_t byte, MidiMessage *message)
{
    bool ends_sysex = byte == MIDI_SYSEX_END && parser->status == MIDI_SYSEX;
    *message = (MidiMessage){.status = byte};
    if (ends_sysex && parser->has_first)
        *message = (MidiMessage){byte, parser->first, 1};
    bool has_data = byte <= MIDI_SYSEX || byte == MIDI_SONG_POSITION;
    *parser = (MidiParser){.status = has_data ? byte : 0};
    return ends_sysex || byte == MIDI_SYSEX || byte == MIDI_RESET;
}

bool midi_parse(MidiParser *parser, uint8_t byte, MidiMessage *message)
{
    if (byte >= FIRST_REAL_TIME && byte != MIDI_RESET) {
        *message = (MidiMessage){.status = byte};
        return midi_is_timing(byte);
    }
    if (byte >= MIDI_NOTE_OFF)
        return take_status(parser, byte, message);
    if (parser->status == MIDI_SYSEX && ++parser->sysex_size > SYSEX_MAX_SIZE)
        parser->status = 0;
    if (!parser->status)
        return false;
    if (midi_data_length(parser->status) == 1) {
        *message = (MidiMessage){parser->status, byte, 0};
        return true;
    }
    if (!parser->has_first) {
        parser->first = byte;
        parser->has_first = true;
        return false;
    }
    parser->has_first = false;
    *message = (MidiMessage){parser->status == MIDI_SYSEX ? MIDI_SYSEX_DATA : parser->status,
                             parser->first, byte};
    if (parser->status == MIDI_SONG_POSITION)
        parser->status = 0;
    return true;
}
