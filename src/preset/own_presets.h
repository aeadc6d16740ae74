/* Renames and deletes presets in the user's folder. Names are in any letter case. */
#pragma once

#include "preset/preset.h"

bool own_preset_exists(const char *name);

/* Both refuse a preset that a part needs, in another of the user's presets or in `playing`. */

/* Keeps its star. Refuses a name that any other preset has. */
bool own_preset_rename(const char *from, const char *to, const Preset *playing, Error *error);
/* Keeps a backup. */
bool own_preset_delete(const char *name, const Preset *playing, Error *error);
