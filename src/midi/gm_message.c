#include "midi/gm_message.h"

#include <string.h>

#include "base/numbers.h"

/* A universal message's third and fourth bytes. */
enum { GM1_ON = 0x0901, SYSTEM_OFF = 0x0902, GM2_ON = 0x0903 };
enum { MASTER_VOLUME = 0x0401, GLOBAL_PARAMETER = 0x0405 };
enum { REVERB_TYPE, REVERB_TIME }; /* global parameters */

/* Addresses. Those within a part are given for the first. */
enum { GS_RESET = 0x40007f, GS_MODE = 0x00007f, GS_VOLUME = 0x400004, GS_RHYTHM = 0x401015 };
enum { XG_ON = 0x00007e, XG_RESET = 0x00007f, XG_VOLUME = 0x000004, XG_PART_MODE = 0x080007 };
enum { PART_BITS = 0xf00, GS_EXIT = 127 };

static GmMessage read_write(SysexWrite write)
{
    bool is_gs = write.maker == SYSEX_ROLAND;
    int address = write.address, value = write.data[0];
    if (is_gs && address == GS_RESET && value == GS_EXIT)
        return (GmMessage){.kind = GM_OFF};
    if (is_gs ? address == GS_RESET || address == GS_MODE : address == XG_ON || address == XG_RESET)
        return (GmMessage){GM_RESET, .dialect = is_gs ? DIALECT_GS : DIALECT_XG};
    if (address == (is_gs ? GS_VOLUME : XG_VOLUME))
        return (GmMessage){GM_MASTER_VOLUME, .value = (float)value / 127};
    if ((address & ~PART_BITS) == (is_gs ? GS_RHYTHM : XG_PART_MODE))
        return (GmMessage){GM_DRUM_PART, .value = value ? 1 : 0,
                           .channel = is_gs ? sysex_gs_channel(address) : address >> 8 & 15};
    return (GmMessage){0};
}

/* After a path to the reverb come pairs of a parameter and its value. */
static GmMessage read_global_parameter(const uint8_t *body, int size)
{
    static const uint8_t path[] = {1, 1, 1, 1, 1};
    /* Seconds for General MIDI 2's three rooms, two halls and plate; 0 where it has no type. */
    static const float types[] = {1.1f, 1.3f, 1.5f, 1.8f, 1.8f, 0, 0, 0, 1.3f};
    float seconds = 0;
    for (int at = COUNT(path); at + 1 < size && memcmp(body, path, sizeof path) == 0; at += 2) {
        int value = body[at + 1];
        if (body[at] == REVERB_TYPE && value < COUNT(types))
            seconds = types[value];
        else if (body[at] == REVERB_TIME)
            seconds = expf(0.025f * (float)(value - 40)); /* the specification's curve */
    }
    return (GmMessage){seconds > 0 ? GM_REVERB_TIME : GM_NOTHING, .value = seconds};
}

GmMessage gm_message_read(const Sysex *sysex)
{
    SysexWrite write = sysex_as_write(sysex);
    if (write.maker)
        return read_write(write);
    if (sysex->size < 4)
        return (GmMessage){0};
    const uint8_t *bytes = sysex->bytes;
    int kind = bytes[2] << 8 | bytes[3];
    if (bytes[0] == SYSEX_UNIVERSAL && (kind == GM1_ON || kind == GM2_ON))
        return (GmMessage){GM_RESET, .dialect = DIALECT_GM};
    if (bytes[0] == SYSEX_UNIVERSAL && kind == SYSTEM_OFF)
        return (GmMessage){.kind = GM_OFF};
    if (bytes[0] == SYSEX_REAL_TIME && kind == MASTER_VOLUME && sysex->size >= 6)
        return (GmMessage){GM_MASTER_VOLUME, .value = (float)(bytes[5] << 7 | bytes[4]) / 0x3fff};
    if (bytes[0] == SYSEX_REAL_TIME && kind == GLOBAL_PARAMETER)
        return read_global_parameter(bytes + 4, sysex->size - 4);
    return (GmMessage){0};
}
