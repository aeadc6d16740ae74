/* Who plays a note, so that one player's notes can be released alone. */
#pragma once

#include "engine/params.h"
#include "midi/message.h"

/* Each range runs up to the next. */
enum {
    SOURCE_DEMO,
    SOURCE_JACK,
    SOURCE_PORTMIDI = SOURCE_JACK + 16,
    SOURCE_OSC = SOURCE_PORTMIDI + 64,
    SOURCE_WEB,
    SOURCE_COUNT = SOURCE_WEB + 64,
};

/* For a source with no channel of its own. `channel` is from engine_channel. */
static inline MidiMessage on_listening_channel(MidiMessage message, int channel)
{
    message.status = (uint8_t)(midi_type(message) | (channel ? channel - 1 : 0));
    return message;
}
