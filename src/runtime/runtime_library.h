/* What controllers may do to the user's presets, beside saving one. As in runtime.h, any thread but
 * a real-time one may call these, and they take names, never paths. */
#pragma once

#include "preset/favourites.h"
#include "runtime/runtime.h"

typedef struct {
    const char *name;
    const char *category; /* NULL keeps the sound's */
    bool replaces;        /* a preset of the user's that has this name in any letter case */
} Saving;

/* Saves what is heard, and makes that the current preset. So a morph becomes part of the sound, and
 * the parameter `morph` goes to 0. */
bool runtime_save_preset_as(Runtime *runtime, const Saving *saving, Error *error);

bool runtime_rename_preset(Runtime *runtime, const char *from, const char *to, Error *error);
/* The sound plays on, even if it is this one. See preset/backups.h for the way back. */
bool runtime_delete_preset(Runtime *runtime, const char *name, Error *error);
bool runtime_restore_preset(Runtime *runtime, const char *name, int backup, Error *error);
bool runtime_erase_backup(Runtime *runtime, const char *name, int backup, Error *error);
/* Call after a preset or a backup has come or gone; see preset/own_models.h. What it has no memory
 * for is left for the next call. */
void runtime_tidy_models(Runtime *runtime);
bool runtime_set_favourite(Runtime *runtime, FavouriteKind kind, const char *name, bool on,
                           Error *error);
