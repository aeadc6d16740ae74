/* Turns a MIDI byte stream into messages. Safe in the audio callback. */
#pragma once

#include <stdbool.h>

#include "midi/message.h"

/* Starts zeroed. Each stream needs its own. */
typedef struct {
    uint8_t status; /* the running status, or 0 while data bytes are skipped */
    uint8_t first;
    bool has_first;
    int sysex_size; /* bytes so far */
} MidiParser;

/* Returns true when the byte completes a channel message, a timing message, MIDI_RESET or a piece
 * of system exclusive. Other messages are skipped, and so is the rest of one that grows past
 * SYSEX_MAX_SIZE. Unused data bytes are 0. */
bool midi_parse(MidiParser *parser, uint8_t byte, MidiMessage *message);

/* The data bytes that follow a channel status. */
static inline int midi_data_length(uint8_t status)
{
    return status >= MIDI_PROGRAM && status < MIDI_BEND ? 1 : 2;
}
