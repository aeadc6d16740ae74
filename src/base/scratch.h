/* Temporary files that outlive nothing. They lie in $TMPDIR, or else in /var/tmp, which unlike /tmp
 * is never kept in memory. */
#pragma once

#include <limits.h>
#include <stdint.h>

#include "base/error.h"

/* Opens a file that has no name, and so is gone once it is closed. Returns -1 on failure. */
int scratch_file(Error *error);

/* Whether this many more bytes fit, and still leave the system some room. `subject` is for the
 * error. */
bool scratch_has_room(int64_t bytes, const char *subject, Error *error);

/* Makes an empty folder that only this user can enter, and that messages do not show. However the
 * process ends, a second one that waits for that removes the folder. For one thread of a program
 * that may fork, so not for live play. */
bool scratch_folder(char path[PATH_MAX], Error *error);
/* Whether a path begins in such a folder, and no ".." leads it out. */
bool scratch_holds(const char *path);

/* Removes the folders that a power cut has left. */
void scratch_sweep(void);
