#include "midi/retuning.h"

#include <string.h>

#include "base/numbers.h"

/* A universal message's third byte, and then its fourth. */
enum { DEVICE_CONTROL = 4, TUNING_STANDARD = 8 };
enum { MASTER_FINE = 3, MASTER_COARSE = 4 };
enum {
    DUMP = 1,
    NOTES = 2,
    BANK_DUMP = 4,
    SCALE_DUMP = 5,
    FINE_SCALE_DUMP = 6,
    BANK_NOTES = 7,
    SCALE = 8,
    FINE_SCALE = 9,
};
enum { HEADER_SIZE = 4, DUMP_NAME_SIZE = 16, PITCH_SIZE = 3, CHANNEL_MASK_SIZE = 3 }; /* bytes */

/* Addresses. That of a GS part's scale is given for its first part. */
enum { GS_TUNE = 0x400000, GS_KEY_SHIFT = 0x400005, GS_SCALE = 0x401040, GS_PART_BITS = 0xf00 };
enum { XG_TUNE = 0x000000, XG_TRANSPOSE = 0x000006 };
enum { TUNE_DIGITS = 4, TUNE_CENTRE = 0x400 }; /* hexadecimal digits, in tenths of a cent */

enum { CENTRE_7 = 64, CENTRE_14 = 8192, NO_CHANGE = 127 };

void retuning_rest(Retuning *retuning)
{
    retuning->has_newest = false;
    retuning->fine = retuning->coarse = 0;
    memset(retuning->channels, 0, sizeof retuning->channels);
}

static int find_program(const Retuning *retuning, int number)
{
    for (int i = 0; i < TUNING_PROGRAMS; i++)
        if (retuning->programs[i].written && retuning->programs[i].number == number)
            return i;
    return -1;
}

static float *write_program(Retuning *retuning, int number)
{
    int found = find_program(retuning, number);
    struct TuningProgram *program = &retuning->programs[MAX(found, 0)];
    for (int i = 1; found < 0 && i < TUNING_PROGRAMS; i++)
        if (retuning->programs[i].written < program->written)
            program = &retuning->programs[i];
    for (int key = 0; found < 0 && key < MIDI_KEYS; key++)
        program->tuning.notes[key] = NAN;
    program->written = ++retuning->writes;
    program->number = retuning->newest = number;
    retuning->has_newest = true;
    return program->tuning.notes;
}

/* A key of equal temperament, and 14 bits of the semitone above it. */
static void read_pitch(const uint8_t *bytes, float *note)
{
    if (bytes[0] != NO_CHANGE || bytes[1] != NO_CHANGE || bytes[2] != NO_CHANGE)
        *note = (float)bytes[0] + (float)(bytes[1] << 7 | bytes[2]) / (2 * CENTRE_14);
}

/* Semitones for one of a scale's twelve keys: a byte of cents, or two that span a semitone each
 * way.
 */
static float read_offset(const uint8_t *bytes, int key, int width)
{
    bytes += key * width;
    return width == 1 ? (float)(bytes[0] - CENTRE_7) / 100
                      : (float)((bytes[0] << 7 | bytes[1]) - CENTRE_14) / CENTRE_14;
}

static void take_scale(Retuning *retuning, int channel_mask, const uint8_t *bytes, int width)
{
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        for (int key = 0; channel_mask >> channel & 1 && key < OCTAVE_KEYS; key++)
            retuning->channels[channel].scale[key] = read_offset(bytes, key, width);
}

/* `body` follows the program's number. A dump's checksum is not checked, since the programs that
 * write dumps disagree on what it covers. */
static void take_program(Retuning *retuning, int kind, int number, const uint8_t *body, int size)
{
    int width = kind == FINE_SCALE_DUMP ? 2 : 1;
    if (kind == NOTES || kind == BANK_NOTES) {
        int count = size > 0 ? MIN(body[0], (size - 1) / (1 + PITCH_SIZE)) : 0;
        float *notes = count ? write_program(retuning, number) : NULL;
        for (const uint8_t *change = body + 1; count-- > 0; change += 1 + PITCH_SIZE)
            read_pitch(change + 1, &notes[change[0]]);
    } else if (kind == DUMP || kind == BANK_DUMP) {
        if (size < DUMP_NAME_SIZE + MIDI_KEYS * PITCH_SIZE)
            return;
        float *notes = write_program(retuning, number);
        for (int key = 0; key < MIDI_KEYS; key++)
            read_pitch(body + DUMP_NAME_SIZE + key * PITCH_SIZE, &notes[key]);
    } else if ((kind == SCALE_DUMP || kind == FINE_SCALE_DUMP) &&
               size >= DUMP_NAME_SIZE + OCTAVE_KEYS * width) {
        float *notes = write_program(retuning, number);
        for (int key = 0; key < MIDI_KEYS; key++)
            notes[key] = (float)key + read_offset(body + DUMP_NAME_SIZE, key % OCTAVE_KEYS, width);
    }
}

static void take_standard(Retuning *retuning, int kind, const uint8_t *body, int size)
{
    int width = kind == FINE_SCALE ? 2 : 1;
    if (kind == DUMP || kind == NOTES)
        take_program(retuning, kind, body[0], body + 1, size - 1);
    else if (kind != SCALE && kind != FINE_SCALE)
        take_program(retuning, kind, body[0] << 7 | body[1], body + 2, size - 2);
    else if (size >= CHANNEL_MASK_SIZE + OCTAVE_KEYS * width)
        take_scale(retuning, body[0] << 14 | body[1] << 7 | body[2], body + CHANNEL_MASK_SIZE,
                   width);
}

static bool take_write(Retuning *retuning, SysexWrite write)
{
    bool is_gs = write.maker == SYSEX_ROLAND;
    const uint8_t *data = write.data;
    if (write.address == (is_gs ? GS_TUNE : XG_TUNE) && write.size >= TUNE_DIGITS) {
        int tune = 0;
        for (int i = 0; i < TUNE_DIGITS; i++)
            tune = tune << 4 | (data[i] & 15);
        retuning->fine = clamp((float)(tune - TUNE_CENTRE) / 1000, -1, 1);
    } else if (write.address == (is_gs ? GS_KEY_SHIFT : XG_TRANSPOSE)) {
        retuning->coarse = (float)(data[0] - CENTRE_7);
    } else if (is_gs && (write.address & ~GS_PART_BITS) >= GS_SCALE) {
        int first = (write.address & ~GS_PART_BITS) - GS_SCALE;
        float *scale = retuning->channels[sysex_gs_channel(write.address)].scale;
        for (int i = 0; i < write.size && first + i < OCTAVE_KEYS; i++)
            scale[first + i] = read_offset(data, i, 1);
        return first < OCTAVE_KEYS;
    } else {
        return false;
    }
    return true;
}

bool retuning_take(Retuning *retuning, const Sysex *sysex)
{
    SysexWrite write = sysex_as_write(sysex);
    if (write.maker)
        return take_write(retuning, write);
    const uint8_t *bytes = sysex->bytes, *body = bytes + HEADER_SIZE;
    if (sysex->size < HEADER_SIZE + 2 || bytes[0] < SYSEX_UNIVERSAL)
        return false;
    bool is_real_time = bytes[0] == SYSEX_REAL_TIME;
    bool is_master = is_real_time && bytes[2] == DEVICE_CONTROL;
    if (bytes[2] == TUNING_STANDARD)
        take_standard(retuning, bytes[3], body, sysex->size - HEADER_SIZE);
    else if (is_master && bytes[3] == MASTER_FINE)
        retuning->fine = (float)((body[1] << 7 | body[0]) - CENTRE_14) / CENTRE_14;
    else if (is_master && bytes[3] == MASTER_COARSE)
        retuning->coarse = (float)(body[1] - CENTRE_7);
    else
        return false;
    return is_real_time;
}

void retuning_choose_bank(Retuning *retuning, int channel, int bank)
{
    retuning->channels[channel].bank = bank;
}

void retuning_choose_program(Retuning *retuning, int channel, int program)
{
    retuning->channels[channel].has_chosen = true;
    retuning->channels[channel].chosen = retuning->channels[channel].bank << 7 | program;
}

float retuning_note(const Retuning *retuning, const Tuning *own, int channel, int key)
{
    int found = retuning->channels[channel].has_chosen
                    ? find_program(retuning, retuning->channels[channel].chosen)
                : retuning->has_newest ? find_program(retuning, retuning->newest)
                                       : -1;
    float note = found < 0 ? NAN : retuning->programs[found].tuning.notes[key];
    return (isnan(note) ? own->notes[key] : note) +
           retuning->channels[channel].scale[key % OCTAVE_KEYS] + retuning->fine + retuning->coarse;
}
