/* Plays the presets of an SF2 or SF3 file through FluidSynth, dry and in mono. */
#pragma once

#include "train/source/recorded.h"

enum { PRESET_MAX_KEYS = 13, PRESET_HELD_SECONDS = 3, FONT_DRUM_BANK = 128 };

typedef struct {
    char name[NAME_SIZE];
    int bank, number;
    int program; /* General MIDI's */
} FontPreset;

typedef struct SoundFont SoundFont;

bool soundfont_is_named(const char *path);

/* Reads the list of presets. Samples are loaded only while their preset is selected. */
SoundFont *soundfont_open(const char *path, Error *error);
void soundfont_free(SoundFont *font);

/* The melodic presets, by bank and then number. They last as long as the font. */
const FontPreset *soundfont_presets(const SoundFont *font, int *count);
int soundfont_drum_kits(const SoundFont *font);

/* Returns whether the font has that preset. */
bool soundfont_select(SoundFont *font, int bank, int number);

/* Selects a preset, and chooses up to `most` keys over the range in which it sounds and is usually
 * played. Returns how many; 0 if no key sounds. */
int soundfont_choose_keys(SoundFont *font, const FontPreset *preset, int most, int *keys);

/* The semitones by which the selected preset's pitch rises for each key, around this one. */
float soundfont_key_follow(SoundFont *font, int key);

/* The seconds in which letting go takes 60 dB from a key of the selected preset, beside its own
 * decay; 0 if it is over too soon to tell. */
float soundfont_release(SoundFont *font, int key);

/* Holds a key of the selected preset, lets it go, and records the tail too. The mono mix has the
 * power of the two sides. The caller frees the samples. */
RecordedNote soundfont_play(SoundFont *font, int key, int velocity, float held_seconds);
