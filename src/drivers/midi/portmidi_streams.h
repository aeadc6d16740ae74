/* PortMidi's streams, by ALSA port. PortMidi is one per process and not thread-safe, and it sees
 * new ports only when it starts. */
#pragma once

#include <portmidi.h>

#include "drivers/midi/alsa_sequencer.h"
#include "midi/parser.h"

/* ALSA holds this many events for PortMidi, and past that drops them all unannounced. */
enum { PORTMIDI_POOL = 200 };

/* `ports` is the whole list that `index` points into. NULL on failure. */
PortMidiStream *midi_stream_open(const MidiPort *ports, int index, bool input);

typedef enum { STREAM_EMPTY, STREAM_BYTES, STREAM_OVERFLOW } StreamResult;

enum { STREAM_MOST_BYTES = 4 };

/* Gives the next bytes for a MidiParser: a channel message, a reset, or some system exclusive.
 * Timing messages are left out, since PortMidi would mix them into system exclusive. */
StreamResult midi_stream_read(PortMidiStream *stream, uint8_t bytes[STREAM_MOST_BYTES],
                              size_t *size);
void midi_stream_write(PortMidiStream *stream, MidiMessage message);
