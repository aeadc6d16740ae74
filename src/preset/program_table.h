/* Loads every preset that has a program number, so that the engine can change to it at once. */
#pragma once

#include "preset/setup.h"

/* Each gets the setup's options, as setup_choose_preset would give them. Where two presets share a
 * number, the user's wins. `wanted`, unless NULL, leaves out the MIDI programs that it has false
 * for, in every bank. A preset file that cannot be read gets a warning. */
ProgramTable *program_table_load(const SoundSetup *setup, const bool wanted[PROGRAMS_PER_BANK],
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
