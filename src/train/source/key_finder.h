/* Finds the pitch of a whole note from its partials. YIN needs a waveform that repeats, which a
 * piano's stretched partials, a marimba and a bell do not give. So this tries series of partials
 * against the peaks, and prefers the one that explains most of them with the fewest gaps. */
#pragma once

#include <stdbool.h>

#include "midi/tuning.h"
#include "train/source/tone_peaks.h"

#define KEY_REACH 0.6f /* semitones between a note and its key, at most */

typedef struct {
    float pitch;           /* a fractional key */
    float clarity;         /* 1 if the series explains every peak and has no gaps; 0 for no pitch */
    bool harmonic;         /* a string's or pipe's series, as opposed to a bar's or a bell's */
    bool chord;            /* several notes sound together */
    float fits[MIDI_KEYS]; /* the clarity that it would have as each key */
    float partials[MIDI_KEYS]; /* the weight of the peaks near each key */
} FoundKey;

FoundKey key_finder_run(const TonePeaks *peaks);
