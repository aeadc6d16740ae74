/* The [part N] sections of presets, configurations and saved state. docs/presets.md specifies
 * them. */
#pragma once

#include "engine/program.h"
#include "preset/ini_file.h"

enum { PART_FILE_SIZE = 512 };

/* For the end of an IniFormat's sections. */
#define PART_SECTIONS                                                                         \
    "part 1", "part 2", "part 3", "part 4", "part 5", "part 6", "part 7", "part 8", "part 9", \
        "part 10", "part 11", "part 12", "part 13", "part 14", "part 15", "part 16"

/* A part as a file describes it. Its sound is a preset's, with the rest on top. */
typedef struct {
    Placement placement;
    char preset[PART_FILE_SIZE], model[PART_FILE_SIZE]; /* each a name, a file or "" */
    char instrument[NAME_SIZE];
    char name[NAME_SIZE];      /* to show for its sound, or ""; it changes nothing that is heard */
    float values[PARAM_COUNT]; /* NaN where the preset's own stands */
    bool has_section;
} PresetPart;

/* Plain data. The first part's sound is that of the preset or state around it. */
typedef struct {
    int count; /* 0 if there are no sections, which plays as one plain part */
    PresetPart items[MAX_PARTS];
} PresetParts;

/* Leaves only its placement. */
void part_clear_sound(PresetPart *part);
/* Its `name`, or else its instrument, its preset or its model. */
void part_name_sound(const PresetPart *part, char name[NAME_SIZE]);
/* Copies a name or a file into a part's `preset` or `model`, unless it is too long. */
bool part_name_file(char field[PART_FILE_SIZE], const char *name_or_file, Error *error);

/* The likeliest meaning of a mistyped key, among a NULL-ended list and the parameters. */
const char *setting_nearest(const char *typed, const char *const *words);

bool parts_own_section(const char *section);
/* Takes an entry of such a section, into parts that began zeroed. */
bool parts_take(PresetParts *parts, const IniEntry *entry, Error *error);
/* Call after the last entry. Closes the gaps in their numbers. */
bool parts_finish(PresetParts *parts, const char *path, Error *error);

/* `first` is the patch of the preset or state around them. */
void parts_write(FILE *stream, const PresetParts *parts, const Patch *first);
bool placement_equal(const Placement *a, const Placement *b);
bool parts_equal(const PresetParts *a, const PresetParts *b);
