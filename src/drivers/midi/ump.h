/* Turns Universal MIDI Packets, the form that MIDI 2.0 gives all messages, into MIDI 1.0's bytes.
 * Safe in the audio callback. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { UMP_MOST_BYTES = 8 };

/* The length of the packet that begins with this word: 1 to 4 words. */
size_t ump_words(uint32_t first);
/* Returns how many bytes it has written: 0 for a packet that MIDI 1.0 has no one message for. */
size_t ump_to_bytes(const uint32_t *packet, uint8_t bytes[UMP_MOST_BYTES]);
