/* Packs a preset so that it plays on another machine. */
#pragma once

#include "base/error.h"

/* The folder of a zip that holds the presets which parts play. */
#define EXPORT_PARTS_FOLDER "parts"

/* Writes the preset's file alone if it needs only what Octone ships. Otherwise it writes a zip of
 * NAME.ini, which comes first, parts/NAME.ini and models/NAME.safetensors, in which the presets
 * refer to the other files by name. Gives the extension, "ini" or "zip". */
bool export_preset(const char *name, int output, const char **extension, Error *error);
