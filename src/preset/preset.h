/* Presets: a patch, the model it is for, and its place in the library.
 * docs/presets.md specifies the file. */
#pragma once

#include "engine/patch.h"
#include "preset/ini_file.h"

enum { PRESET_NO_PROGRAM = -1, PRESET_MAX_BANK = 16383, PRESET_BANK_SIZE = 128 };

/* Plain data, copied by value. */
typedef struct {
    char name[NAME_SIZE]; /* the file's stem */
    char description[256];
    char category[32];
    char model[PATH_MAX]; /* a name or a file, for paths_find */
    /* An instrument of that model, or "". It places each latent that has no line of its own. */
    char instrument[NAME_SIZE];
    bool has_latent[KNOBS];
    int program; /* bank * 128 + program, or PRESET_NO_PROGRAM */
    bool user;   /* set by preset_list: it is in the user's folder */
    Patch patch;
} Preset;

/* The sound of `init`, with no program number. */
void preset_reset(Preset *preset);

/* Find the path with paths_find or paths_find_name. A failure leaves `preset` as it was. */
bool preset_load(const char *path, Preset *preset, Error *error);
/* The same for a name or a file, as paths_find takes them. */
bool preset_open(const char *name_or_file, Preset *preset, Error *error);
/* The same for decoded text. */
bool preset_parse(const char *text, const char *path, Preset *preset, Error *error);
/* Atomic. Get a path in the user's folder from paths_for_saving. */
bool preset_save(const Preset *preset, const char *path, Error *error);
/* A program number belongs to a name: this is the one that a sound saved under it takes over. */
int preset_program_named(const char *name);
/* Saves to a .ini file, or by name in the user's folder, and gives the path. */
bool preset_save_as(const Preset *preset, const char *name_or_file, char path[PATH_MAX],
                    Error *error);

/* Every preset, sorted by name; a bad one is left out with a warning. The caller frees. */
Preset *preset_list(int *count);
/* The preset that a program change selects, the user's before a shipped one; or NULL. */
const Preset *preset_for_program(const Preset *presets, int count, int program);

/* The parts of a preset, for formats that hold a sound among other things. */

/* Writes a [parameters] section with the values that differ from their defaults: `setup` ones
 * only if asked, and `fleeting` ones never. Then a [path] section, if there is a path. */
void patch_write(FILE *stream, const Patch *patch, bool with_setup);
/* Takes an entry of either section, `setup` parameters included, into a patch that was reset. */
bool patch_take(Patch *patch, const IniEntry *entry, Error *error);
