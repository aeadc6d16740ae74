/* Reading files whole, and replacing them so that a failure or a kill spoils nothing. */
#pragma once

#include <limits.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

/* Opens a file for reading, such that an abandoned memory_guard closes it. */
FILE *file_open(const char *path, Error *error);
/* The same for bytes in memory, which are borrowed. */
FILE *file_open_bytes(const void *bytes, size_t size);
/* Accepts NULL. */
void file_close(FILE *file);

/* Reads at most `limit` bytes, followed by a zero that `size` leaves out. The caller frees. */
void *file_read(const char *path, size_t limit, size_t *size, Error *error);

/* A file that takes its name only when it is complete. Until then it has no name at all where
 * the file system allows that, so not even a kill leaves a part behind. A path that names a
 * device or pipe is written directly. */
typedef struct {
    int descriptor;
    bool direct;
    char path[PATH_MAX], temporary[PATH_MAX + 32];
} Draft;

bool draft_open(Draft *draft, const char *path, Error *error);
bool draft_write(Draft *draft, const void *bytes, size_t size, Error *error);
/* Flushes to disk, renames and closes. On failure the draft is discarded. */
bool draft_commit(Draft *draft, Error *error);
void draft_discard(Draft *draft);

/* Replaces a file through a draft. */
bool file_write(const char *path, const void *bytes, size_t size, Error *error);

/* Makes the folders that lead to a file. */
bool file_make_parents(const char *path, Error *error);

/* Whether both paths name one existing file. */
bool file_same(const char *a, const char *b);

/* A number that changes when the file is written or replaced; 0 if there is no such file. */
uint64_t file_stamp(const char *path);

/* What follows the last dot of the last component, or "". */
const char *file_extension(const char *path);
/* The last component without its extension, as printable text. */
void file_stem(const char *path, char *stem, size_t size);
