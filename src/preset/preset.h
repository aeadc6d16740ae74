/* Presets: a patch, the model it is for, any further parts, and its place in the library.
 * docs/presets.md specifies the file. */
#pragma once

#include "preset/part_file.h"

enum { PRESET_NO_PROGRAM = -1, PRESET_MAX_BANK = 16383 };
enum { PRESET_DESCRIPTION_SIZE = 256, PRESET_CATEGORY_SIZE = 32 };

/* Plain data, copied by value. preset/program_load.h makes it playable. */
typedef struct {
    char name[NAME_SIZE]; /* the file's stem */
    char description[PRESET_DESCRIPTION_SIZE], category[PRESET_CATEGORY_SIZE];
    int program; /* bank * PROGRAMS_PER_BANK + program, or PRESET_NO_PROGRAM */
    bool user;   /* set by preset_load_listed: it is in the user's folder */

    char model[PATH_MAX]; /* a name or a file, for paths_find */
    /* One of that model's, or "". It places each latent that has no line of its own. */
    char instrument[NAME_SIZE];
    bool may_lack_instrument; /* the model is not the one that it was named for */
    Patch patch;
    bool has_model_line, has_line[PARAM_COUNT]; /* what the file gave, even at its default */
    PresetParts parts;
} Preset;

/* What a preset is known by in the library, apart from its sound. */
typedef struct {
    char name[NAME_SIZE], description[PRESET_DESCRIPTION_SIZE], category[PRESET_CATEGORY_SIZE];
    int program;
} PresetHeading;

PresetHeading preset_heading(const Preset *preset);
void preset_set_heading(Preset *preset, const PresetHeading *heading);

/* The sound of `init`, with no program number. */
void preset_reset(Preset *preset);
/* As a line in its file would. */
void preset_set(Preset *preset, ParamId id, float value);
/* Plays it on another model, which need not have its instrument. */
void preset_replace_model(Preset *preset, const char *name_or_file);
Placement preset_placement(const Preset *preset, int part);
/* The first of its parts that takes its sound from the preset in this file, or -1. */
int preset_part_playing(const Preset *preset, const char *path);

/* Find the path with paths_find or paths_find_name. A failure leaves `preset` as it was. */
bool preset_load(const char *path, Preset *preset, Error *error);
/* The same for a name or a file, as paths_find takes them, or for an instrument of the orchestra.
 */
bool preset_open(const char *name_or_file, Preset *preset, Error *error);
/* The same for a name alone, so it is safe for remote callers. */
bool preset_open_name(const char *name, Preset *preset, Error *error);
/* The preset of one of the orchestra's instruments. */
void preset_of_instrument(const Model *orchestra, const Instrument *instrument, Preset *preset);
/* The same for decoded text. */
bool preset_parse(const char *text, const char *path, Preset *preset, Error *error);
/* Atomic. Get a path in the user's folder from paths_for_saving; a file that it replaces there is
 * kept as a backup. */
bool preset_save(const Preset *preset, const char *path, Error *error);
/* A program number belongs to a name: this is the one that a sound saved under it takes over. */
int preset_program_named(const char *name);
/* Saves to a .ini file, or by name in the user's folder, and gives the path. */
bool preset_save_as(const Preset *preset, const char *name_or_file, char path[PATH_MAX],
                    Error *error);

/* Loads one from paths_list, or warns of what is wrong with it. */
bool preset_load_listed(const ResourceEntry *listed, Preset *preset);
/* Shows `visit` the preset of each of the orchestra's instruments, if that model is there. */
void preset_visit_instruments(void (*visit)(const Preset *preset, void *context), void *context);

/* The sections of a preset, for formats that hold a sound among other things. */

/* Writes a [parameters] section with the values that differ from their defaults: `setup` ones
 * only if asked, and `fleeting` ones never. Then a [path] section, if there is a path. */
void patch_write(FILE *stream, const Patch *patch, bool with_setup);
/* The oldest version of a file that holds what patch_write writes. */
int patch_version(const Patch *patch, bool with_setup);
/* Takes an entry of either section, `setup` parameters included, into a patch that was reset. */
bool patch_take(Patch *patch, const IniEntry *entry, Error *error);
