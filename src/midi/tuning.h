/* The pitch of every key. */
#pragma once

#include "midi/message.h"

typedef struct {
    float
        notes[MIDI_KEYS]; /* as fractional notes of equal temperament at 440 Hz; NaN is unmapped */
} Tuning;

static inline void tuning_reset(Tuning *tuning)
{
    for (int key = 0; key < MIDI_KEYS; key++)
        tuning->notes[key] = (float)key;
}
