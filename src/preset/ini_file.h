/* Reads and writes every INI format: presets, controller maps, configuration and state. */
#pragma once

#include <limits.h>
#include <stdio.h>

#include "base/error.h"

enum { INI_FILE_MAX_SIZE = 1 << 20, INI_FILE_MAX_LINE = 8192 };

/* Trimmed, without quotes or a trailing comment, and valid only during the call.
 * Compare sections and keys with text_same_name. */
typedef struct {
    const char *file;
    const char *section; /* "" before the first heading */
    const char *key, *value;
} IniEntry;

typedef struct {
    const char *noun;            /* "preset", for errors */
    int version;                 /* the newest that this program reads */
    const char *const *sections; /* ends with NULL */
    /* Gets each entry in order, except `version`. Its error gains the file and line. */
    bool (*take)(void *context, const IniEntry *entry, Error *error);
} IniFormat;

/* Takes text that text_read has decoded, and refuses an empty file or a bad line. A newer
 * `version` is refused before any entry is taken; a file without one is version 1. */
bool ini_file_parse(const char *text, const char *path, const IniFormat *format, void *context,
                    Error *error);

/* Cuts the next word out of a text and moves past it; "" at the end. Words are parted by any
 * white space, with or without a comma before it. */
char *ini_next_word(char **rest);
/* Finds a word in a NULL-ended list; the error offers the nearest. `noun` is "key" or the like. */
bool ini_choose(const char *word, const char *const *words, const char *noun, int *index,
                Error *error);
/* A whole number within limits. `name` is for the error. */
bool ini_integer(const char *name, const char *text, int min, int max, int *number, Error *error);
/* yes, no, on, off, true, false, 1 or 0. */
bool ini_switch(const IniEntry *entry, bool *on, Error *error);
/* Whether a value names a model, preset or map by its file rather than by its name. */
bool ini_names_file(const char *value);
/* The value as a path: a relative one starts from the INI file's folder, and ~/ from home. */
bool ini_path(const IniEntry *entry, char path[PATH_MAX], Error *error);

/* Text gathers in memory: print to `stream`, then save. Must not be copied once open. */
typedef struct {
    FILE *stream;
    char *text;
    size_t size;
} IniWriter;

/* Begins with the section's heading and the version. */
void ini_writer_open(IniWriter *writer, const char *section, int version);
/* Writes "key = value" so that any text reads back the same, but for control characters. */
void ini_write_text(FILE *stream, const char *key, const char *value);
/* The same for a name, or for a file so that it is found from any working folder. */
void ini_write_resource(FILE *stream, const char *key, const char *name_or_file);
/* Replaces the file atomically, and closes the writer whether or not that succeeds. */
bool ini_writer_save(IniWriter *writer, const char *path, Error *error);
