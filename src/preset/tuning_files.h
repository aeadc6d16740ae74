/* Keeps Scala files that arrive as text among the user's tunings. */
#pragma once

#include "base/paths.h"

/* `file` ends in .scl or .kbm, which gives the `kind`. Text that is no such file is refused. It is
 * saved under the file's stem, which gains a number if another tuning has it; `name` gets that. */
bool tuning_file_keep(const char *file, const char *text, Resource *kind, char name[NAME_SIZE],
                      Error *error);
