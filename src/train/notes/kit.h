/* Drum kits: their lessons from a pack of hits, and their place in a model. */
#pragma once

#include "train/notes/trial.h"
#include "train/source/drum_pack.h"

/* Gives the syllabus a lesson for each drum, in the pack's order, and the trial some of the hits.
 */
void kit_study(const DrumPack *pack, Syllabus *syllabus, Trial *trial);

/* Turns a model of those lessons into a kit, with a drum on every key. */
void kit_fill_keys(Model *kit, const DrumPack *pack);

/* Gives the model its kit, which it takes over, and lists that among its instruments. */
void kit_add(Model *model, Model *kit, const char *name);
