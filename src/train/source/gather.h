/* Reads the recordings of one instrument of a catalog into a set. */
#pragma once

#include "train/source/catalog.h"
#include "train/source/note_set.h"

typedef struct {
    int files;      /* plain sound files that were read */
    double seconds; /* their length */
} FilesHeard;

/* With `glance` it reads only enough to tell whether the instrument divides into notes. What cannot
 * be read becomes a remark of the set. */
FilesHeard gather_files(const CatalogEntry *entry, bool glance, NoteSet *set);
void gather_sfz(const char *path, bool glance, NoteSet *set);
void gather_preset(SoundFont *font, const FontPreset *preset, NoteSet *set);
