/* Turns a MIDI byte stream into messages. Safe in the audio callback. */
#pragma once

#include <stdbool.h>

#include "midi/message.h"

/* Starts zeroed. Each stream needs its own. */
typedef struct {
    uint8_t status; /* the running status, or 0 while data bytes are skipped */
    uint8_t first;
    bool has_first;
} MidiParser;

/* Returns true when the byte completes a channel message or is MIDI_RESET. The other system
 * messages are skipped: real-time ones anywhere, sysex at any length. An unused data2 is 0. */
bool midi_parse(MidiParser *parser, uint8_t byte, MidiMessage *message);

/* The data bytes that follow a channel status. */
static inline int midi_data_length(uint8_t status)
{
    return status >= MIDI_PROGRAM && status < MIDI_BEND ? 1 : 2;
}
