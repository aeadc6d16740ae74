/* Paths as a library made on Windows or macOS writes them. */
#pragma once

#include <limits.h>
#include <stdbool.h>

/* Finds `written` from the folder that holds the file `beside`, taking backslashes as slashes and
 * ignoring letter case where the exact name is missing. Returns whether it exists; `path` is
 * filled either way. A file that came out of an archive finds nothing outside that archive. */
bool loose_path_find(const char *beside, const char *written, char path[PATH_MAX]);
