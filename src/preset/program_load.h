/* From a preset to what the engine plays: reads each part's preset, opens its model, and finds its
 * instrument there. */
#pragma once

#include "preset/model_list.h"
#include "preset/preset.h"

/* Makes the preset's own model and patch the whole of its first part's sound, by taking in what a
 * [part 1] section says of that. */
bool preset_merge_first_part(Preset *preset, Error *error);

/* Takes a preset that has been merged so, and turns its instrument into latents. The program
 * borrows its models from the list; release it with free(). */
Program *program_load(Preset *preset, ModelList *models, Error *error);
/* Room for so many parts, in one block. */
Program *program_new(int part_count);

/* Opens a preset for its first part's patch alone, with any instrument turned into latents. */
bool morph_target_open(const char *name_or_file, Preset *target, Error *error);
/* The same for one that is open. */
bool morph_target_prepare(Preset *target, Error *error);
