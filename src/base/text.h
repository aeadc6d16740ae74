/* Text as people save and type it. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "base/utf8.h"

/* Turns UTF-8, UTF-16 (with or without a byte-order mark) or Windows-1252 with any line ending
 * into UTF-8 with line feeds. Returns NULL for binary data. The caller frees the result.
 * `name` is for the error. */
char *text_decode(const void *bytes, size_t size, const char *name, Error *error);

/* Reads and decodes a file of at most `limit` bytes. */
char *text_read(const char *path, size_t limit, Error *error);

/* Cuts white space, no-break spaces too, from both ends in place. */
char *text_trim(char *text);

/* A whole text as one finite number, with a decimal point or comma. */
bool text_to_number(const char *text, double *number);

/* Whether two names match, ignoring letter case and taking '-', '_' and ' ' as one. */
bool text_same_name(const char *a, const char *b);

/* Finds the likeliest meaning of a mistyped name: offer each candidate, then read `best`. */
typedef struct {
    const char *typed, *best;
    int distance;
} Nearest;

void text_offer(Nearest *nearest, const char *candidate);
