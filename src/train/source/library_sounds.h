/* The sounds of an SFZ file or SoundFont, for the tools that want frames and not notes. Drums and
 * noise are welcome here, since a spectral model can learn them. */
#pragma once

#include "base/sound_file.h"

/* May change the sound, but does not keep or free it. `done` runs from 0 to 1. */
typedef void SoundTaker(void *context, Sound *sound, double done);

bool library_is_named(const char *path);

/* Gives `take` each sample that plays by default, or some notes of each melodic preset. Warns of
 * a sample that cannot be read, and fails if none can. */
bool library_sounds_play(const char *path, SoundTaker *take, void *context, Error *error);
