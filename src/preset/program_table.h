/* Loads every preset that has a program number, the orchestra's instruments among them, so that the
 * engine can change to it at once. */
#pragma once

#include "preset/setup.h"

typedef struct {
    bool programs[PROGRAMS_PER_BANK]; /* in any bank but those of the instruments and the kit */
    bool instruments;                 /* all of those two banks */
} WantedPrograms;

/* Each gets the setup's options, as setup_choose_preset would give them. Where two presets share a
 * number, the user's wins. `wanted` is NULL for all. A file that cannot be read gets a warning. */
ProgramTable *program_table_load(const SoundSetup *setup, const WantedPrograms *wanted,
                                 ModelList *models);
void program_table_free(ProgramTable *table);
bool program_table_uses(const ProgramTable *table, const Model *model);

/* These take one of a table's programs, and allocate nothing. */

/* Why it has no parts, or NULL if it has. */
const char *program_failure(const Program *program);
/* Makes a preset that of the program, but for its `setup` parameters. */
void program_to_preset(const Program *program, Preset *preset, bool with_parts);
/* Makes a part's sound that of the program's first part. */
void program_to_part(const Program *program, const SoundSetup *setup, PresetPart *part);
