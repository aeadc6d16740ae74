/* Tells a folder that names an instrument from one that holds only a part of it. */
#pragma once

#include <limits.h>

#include "base/paths.h"

/* The instrument that a file belongs to, as a path: the file's own folders, without those that
 * are layers, round robins or mere nesting. So "piano/samples/pp/C4.wav" gives "piano", and so does
 * "piano_ff/C4.wav". The top gives "". */
void folder_names_instrument(const char *relative_path, char instrument[PATH_MAX]);

/* What to call the instrument in a folder: its name, or for one such as "samples" the name of the
 * folder above. */
void folder_names_title(const char *folder, char title[NAME_SIZE]);
