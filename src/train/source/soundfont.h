/* Plays the presets of an SF2 or SF3 file through FluidSynth, dry and in mono. */
#pragma once

#include "train/source/recorded.h"

enum { PRESET_MAX_KEYS = 13 };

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

/* Selects a preset, and chooses up to `most` keys over the range in which it sounds and is usually
 * played. Returns how many; 0 if no key sounds. */
int soundfont_select(SoundFont *font, const FontPreset *preset, int most, int *keys);

/* Holds a key of the selected preset, lets it go, and records until the tail has died away. The
 * caller frees the samples. */
RecordedNote soundfont_play(SoundFont *font, int key, int velocity);
