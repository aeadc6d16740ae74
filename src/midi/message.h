/* A MIDI message, or a piece of a system exclusive one. Those travel in pieces, as they do over
 * USB, so that any queue of messages keeps them in order with the rest: MIDI_SYSEX, any number of
 * MIDI_SYSEX_DATA, and MIDI_SYSEX_END. midi/sysex.h puts them together. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint8_t status, data1, data2;
} MidiMessage;

enum {
    MIDI_CHANNELS = 16,
    MIDI_KEYS = 128,
    DRUM_CHANNEL = 9, /* General MIDI's, counted from 0 */
    /* Bytes. The longest message that Octone understands retunes 127 keys, in 515. */
    SYSEX_MAX_SIZE = 520,

    MIDI_NOTE_OFF = 0x80,
    MIDI_NOTE_ON = 0x90,
    MIDI_KEY_PRESSURE = 0xa0,
    MIDI_CONTROL = 0xb0,
    MIDI_PROGRAM = 0xc0,
    MIDI_CHANNEL_PRESSURE = 0xd0,
    MIDI_BEND = 0xe0,
    MIDI_SYSTEM = 0xf0,
    MIDI_SYSEX = 0xf0,
    MIDI_SONG_POSITION = 0xf2,
    MIDI_SYSEX_DATA = 0xf4, /* two of its bytes; MIDI itself leaves this status undefined */
    MIDI_SYSEX_END = 0xf7,  /* with its last byte in data1, if data2 is 1 */
    MIDI_CLOCK = 0xf8,
    MIDI_START = 0xfa,
    MIDI_CONTINUE = 0xfb,
    MIDI_STOP = 0xfc,
    MIDI_RESET = 0xff,
};

enum {
    CC_BANK = 0,
    CC_WHEEL = 1,
    CC_BREATH = 2,
    CC_PORTAMENTO_TIME = 5,
    CC_DATA = 6,
    CC_VOLUME = 7,
    CC_PAN = 10,
    CC_EXPRESSION = 11,
    CC_FINE = 32, /* added to a controller under 32, gives its low seven bits */
    CC_SUSTAIN = 64,
    CC_PORTAMENTO = 65,
    CC_SOSTENUTO = 66,
    CC_SOFT = 67,
    CC_LEGATO = 68,
    CC_RESONANCE = 71, /* these, to CC 78, are General MIDI 2's sound controllers */
    CC_RELEASE = 72,
    CC_ATTACK = 73,
    CC_BRIGHTNESS = 74,
    CC_SLIDE = 74, /* in MPE */
    CC_DECAY = 75,
    CC_VIBRATO_RATE = 76,
    CC_VIBRATO_DEPTH = 77,
    CC_VIBRATO_DELAY = 78,
    CC_PORTAMENTO_CONTROL = 84,
    CC_VELOCITY_PREFIX = 88,
    CC_REVERB = 91,
    CC_CHORUS = 93,
    CC_DATA_UP = 96,
    CC_DATA_DOWN = 97,
    CC_NRPN_FINE = 98,
    CC_NRPN = 99,
    CC_RPN_FINE = 100,
    CC_RPN = 101,
    CC_SOUND_OFF = 120,
    CC_RESET_CONTROLLERS = 121,
    CC_NOTES_OFF = 123,
    CC_OMNI_OFF = 124,
    CC_OMNI_ON = 125,
    CC_MONO = 126,
    CC_POLY = 127,
};

/* Registered parameters. */
enum {
    RPN_BEND_RANGE = 0,
    RPN_FINE_TUNING = 1,
    RPN_COARSE_TUNING = 2,
    RPN_TUNING_PROGRAM = 3,
    RPN_TUNING_BANK = 4,
    RPN_WHEEL_DEPTH = 5,
    RPN_MPE = 6,
    RPN_NONE = 0x3fff,
};

/* The values of CC_BANK under which General MIDI 2 keeps its kits and its instruments. */
enum { BANK_DRUMS = 120, BANK_MELODY = 121 };

static inline int midi_type(MidiMessage message)
{
    return message.status & 0xf0;
}

/* Whether a status byte is MIDI clock, or says where and whether the clock's song plays. */
static inline bool midi_is_timing(int status)
{
    return status == MIDI_CLOCK || status == MIDI_SONG_POSITION ||
           (status >= MIDI_START && status <= MIDI_STOP);
}

static inline bool midi_is_sysex(int status)
{
    return status == MIDI_SYSEX || status == MIDI_SYSEX_DATA || status == MIDI_SYSEX_END;
}

/* From 0. */
/* A controller's value from -1 at 0, through 0 at `centre`, to 1 at the top. */
static inline float midi_bipolar(int value, int centre)
{
    return (float)(value - centre) / (float)(value < centre ? centre : centre - 1);
}

static inline int midi_channel(MidiMessage message)
{
    return message.status & 0x0f;
}
