/* Takes a model, a preset, or an archive of a preset with what it needs, into the user's folders.
 */
#pragma once

#include "base/paths.h"

/* `name` is the wish, and becomes the name that it was given; train/panel/install.h says how. A
 * preset's references count only as names: first of a file in the archive, and else of something
 * that is installed. No path in it is ever opened. A model alone gets a preset to play it, and its
 * own name is put in `model`, which is otherwise empty. */
bool import_file(const char *path, char name[NAME_SIZE], bool replaces, char model[NAME_SIZE],
                 Error *error);
