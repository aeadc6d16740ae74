/* Puts models and presets into the user's folders, all of them or none. */
#pragma once

#include "preset/preset.h"

enum { INSTALL_MAX_MODEL_SIZE = 256 << 20 };

/* The files that have been added so far. */
typedef struct {
    int count;
    char paths[3 * MAX_PARTS][PATH_MAX];
} Installation;

/* From here to the program's end, no signal stops it half-way. */
Installation *installation_new(void);
/* Takes the files away again unless it has succeeded, and returns `succeeded`. The models that stay
 * will go when their presets do; see preset/own_models.h. */
bool installation_end(Installation *installation, bool succeeded);

/* These replace nothing. `name` is the wish, and gains a number if that names something different.
 * What is there already, byte for byte, is not added twice. */
bool install_file(Installation *installation, Resource kind, const char *file, char name[NAME_SIZE],
                  Error *error);
/* The last step: checks that the preset plays, and saves it. If it `replaces` one of its name, that
 * is kept as a backup; if not, the name gains a number. */
bool install_preset(Preset *preset, char name[NAME_SIZE], bool replaces, Error *error);

/* The preset that plays a model as it was recorded: at its instrument of this name, or else its
 * first. */
bool preset_of_model(const char *file, const char *name, Preset *preset, Error *error);

/* Whether a name is the user's or Octone's, where the orchestra's instruments count as presets. */
bool install_has(Resource kind, const char *name);
/* "name 2" for 2, and the name itself for 1. */
void name_with_number(const char *name, int number, char numbered[NAME_SIZE]);
