/* Unpacks zips, and tar, 7z and RAR files, into scratch folders that last until the program ends.
 */
#pragma once

#include <limits.h>
#include <stddef.h>

#include "base/error.h"

enum {
    UNPACK_MAX_GIB = 4,
    UNPACK_MAX_ENTRIES = 50000,
    UNPACK_MAX_NESTING = 3,  /* an archive in an archive in an archive */
    UNPACK_MAX_FOLDERS = 32, /* within each other */
    /* Sound shrinks to about a half, and silence or a zip bomb to a thousandth. Beyond the first
     * size, an archive may grow by this factor at most. */
    UNPACK_FREE_MIB = 256,
    UNPACK_MAX_GROWTH = 100,
};

/* By its first bytes. False for anything but an ordinary file. */
bool unpack_is_archive(const char *path);
/* The length of a name without an extension such as ".zip" or ".tar.gz". */
size_t unpack_stem_length(const char *name);

/* Gives the folder that holds an archive's files, and has the archive's name; for anything else,
 * its own path. Archives within become folders too. Links, hidden files and macOS's litter are left
 * out, and no name leads out of the folder. Each archive is unpacked once, however often it is
 * asked for. */
bool unpack_source(const char *path, char folder[PATH_MAX], Error *error);
