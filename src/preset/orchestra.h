/* The shipped library of instruments, and the names and numbers by which each is a preset. */
#pragma once

#include "engine/program.h"

#define ORCHESTRA "orchestra" /* the model's name */

/* The caller frees it. */
Model *orchestra_load(Error *error);

/* Its number in a program table, or -1 if it is neither a General MIDI program nor a kit. */
int instrument_program(const Instrument *instrument);
/* The one with this number, or NULL. */
const Instrument *instrument_of_program(const Model *model, int number);

/* Such as "acoustic-grand-piano". If one of the preset `files` has that name, it is
 * "orchestra-flute". */
void instrument_preset_name(const Instrument *instrument, const ResourceEntry *files, int count,
                            char name[NAME_SIZE]);
/* The one that has either of those names, in any case and with any punctuation; or NULL. */
const Instrument *instrument_of_preset(const Model *model, const char *name);
