#include "midi/parser.h"

enum { FIRST_REAL_TIME = 0xf8 };

bool midi_parse(MidiParser *parser, uint8_t byte, MidiMessage *message)
{
    if (byte == MIDI_RESET) {
        *parser = (MidiParser){0};
        *message = (MidiMessage){.status = byte};
        return true;
    }
    if (byte >= FIRST_REAL_TIME)
        return false;
    if (byte >= MIDI_NOTE_OFF) {
        *parser = (MidiParser){.status = byte < MIDI_SYSTEM ? byte : 0};
        return false;
    }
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
    *message = (MidiMessage){parser->status, parser->first, byte};
    return true;
}
