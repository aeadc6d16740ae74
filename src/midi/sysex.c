#include "midi/sysex.h"

#include <stddef.h>

enum { GS_MODEL = 0x42, GS_WRITE = 0x12, XG_MODEL = 0x4c, XG_WRITE = 0x10 };

static struct SysexSlot *find_slot(SysexReader *reader, int sender)
{
    for (struct SysexSlot *slot = reader->slots; slot < reader->slots + SYSEX_SENDERS; slot++)
        if (slot->is_open && slot->sender == sender)
            return slot;
    return NULL;
}

void sysex_drop(SysexReader *reader, int sender)
{
    struct SysexSlot *slot = find_slot(reader, sender);
    if (slot)
        slot->is_open = false;
}

static void open_slot(SysexReader *reader, int sender)
{
    sysex_drop(reader, sender);
    for (int i = 0; i < SYSEX_SENDERS && reader->slots[reader->next].is_open; i++)
        reader->next = (reader->next + 1) % SYSEX_SENDERS;
    struct SysexSlot *slot = &reader->slots[reader->next];
    reader->next = (reader->next + 1) % SYSEX_SENDERS;
    slot->is_open = true;
    slot->sender = sender;
    slot->sysex.size = 0;
}

const Sysex *sysex_take(SysexReader *reader, int sender, MidiMessage piece)
{
    if (piece.status == MIDI_SYSEX)
        open_slot(reader, sender);
    struct SysexSlot *slot = find_slot(reader, sender);
    if (!slot || (piece.status != MIDI_SYSEX_DATA && piece.status != MIDI_SYSEX_END))
        return NULL;
    Sysex *sysex = &slot->sysex;
    int count = piece.status == MIDI_SYSEX_DATA ? 2 : piece.data2 != 0;
    bool fits = sysex->size + count <= SYSEX_MAX_SIZE;
    for (int i = 0; fits && i < count; i++)
        sysex->bytes[sysex->size++] = i ? piece.data2 : piece.data1;
    slot->is_open = fits && piece.status == MIDI_SYSEX_DATA;
    return fits && piece.status == MIDI_SYSEX_END ? sysex : NULL;
}

/* GS ends with a checksum, which is not checked: files in use get it wrong. */
SysexWrite sysex_as_write(const Sysex *sysex)
{
    const uint8_t *bytes = sysex->bytes;
    bool is_gs = sysex->size >= 9 && bytes[0] == SYSEX_ROLAND && bytes[2] == GS_MODEL &&
                 bytes[3] == GS_WRITE;
    bool is_xg = sysex->size >= 7 && bytes[0] == SYSEX_YAMAHA && (bytes[1] & 0xf0) == XG_WRITE &&
                 bytes[2] == XG_MODEL;
    if (!is_gs && !is_xg)
        return (SysexWrite){0};
    const uint8_t *address = bytes + (is_gs ? 4 : 3);
    return (SysexWrite){bytes[0], address[0] << 16 | address[1] << 8 | address[2],
                        sysex->size - (is_gs ? 8 : 6), address + 3};
}

int sysex_gs_channel(int address)
{
    int part = address >> 8 & 15;
    return part == 0 ? DRUM_CHANNEL : part <= DRUM_CHANNEL ? part - 1 : part;
}
