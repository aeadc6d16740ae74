/* Puts system exclusive messages together again from the pieces that they travel in; see
 * midi/message.h. Safe in the audio callback. */
#pragma once

#include "midi/message.h"

/* A message's first byte says whose it is, and its second names a device, which Octone ignores. */
enum {
    SYSEX_ROLAND = 0x41,
    SYSEX_YAMAHA = 0x43,
    SYSEX_UNIVERSAL = 0x7e,
    SYSEX_REAL_TIME = 0x7f,
};

/* All that lies between MIDI_SYSEX and MIDI_SYSEX_END. */
typedef struct {
    int size;
    uint8_t bytes[SYSEX_MAX_SIZE];
} Sysex;

enum { SYSEX_SENDERS = 4 }; /* that can be part-way through a message at once */

/* Starts zeroed. */
typedef struct {
    struct SysexSlot {
        bool is_open;
        int sender;
        Sysex sysex;
    } slots[SYSEX_SENDERS];
    int next; /* the slot to give up when all are open */
} SysexReader;

/* Returns the message that this piece completes, valid until the next call, or NULL. */
const Sysex *sysex_take(SysexReader *reader, int sender, MidiMessage piece);
/* Drops a sender's unfinished message, of which a piece may have been lost. */
void sysex_drop(SysexReader *reader, int sender);

/* A message of Roland's GS or Yamaha's XG, which writes to the instrument's memory. */
typedef struct {
    int maker;   /* SYSEX_ROLAND or SYSEX_YAMAHA; 0 if it is no such message */
    int address; /* three bytes, as the makers' manuals print them: 0x40007f */
    int size;    /* at least 1 */
    const uint8_t *data;
} SysexWrite;

SysexWrite sysex_as_write(const Sysex *sysex);
/* The channel from 0 whose part a GS address is in. Roland numbers the drums' part first. */
int sysex_gs_channel(int address);
