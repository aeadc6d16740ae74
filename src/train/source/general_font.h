/* Records a General MIDI SoundFont as it plays: each program on the keys that a song would send it,
 * whatever pitch comes out, and the standard drum kit. Nothing is left out for lack of a pitch. */
#pragma once

#include "train/source/soundfont.h"

/* Both give a `count` of 0 if the font has nothing there. */
RecordedInstrument general_font_program(SoundFont *font, int program);
RecordedInstrument general_font_drum(SoundFont *font, int key);
