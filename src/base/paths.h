/* Where models, presets, controller maps and tunings live: the user's folders first, then the
 * shipped ones. base/program.h says where those are. */
#pragma once

#include <limits.h>
#include <stdint.h>

#include "base/error.h"
#include "base/program.h"

typedef enum {
    RESOURCE_MODEL,
    RESOURCE_PRESET,
    RESOURCE_MAP,
    RESOURCE_SCALE,
    RESOURCE_KEY_MAP,
    /* Only the user has these; see preset/own_models.h. */
    RESOURCE_DELETED_MODEL, /* a model's name finds one too, if it finds no other */
    RESOURCE_ADOPTION,      /* an empty file, named after a model */
} Resource;

enum { NAME_SIZE = 96 };

/* Finds a resource by name alone, so it is safe for remote callers. */
bool paths_find_name(Resource kind, const char *name, char path[PATH_MAX], Error *error);
/* Takes a word with a slash or the kind's extension as a file, and any other as a name,
 * or failing that as a file. */
bool paths_find(Resource kind, const char *name_or_file, char path[PATH_MAX], Error *error);

/* Whether Octone ships one of this name, even if one of the user's hides it. */
bool paths_is_shipped(Resource kind, const char *name);
bool paths_is_users(Resource kind, const char *name);
bool paths_find_users(Resource kind, const char *name, char path[PATH_MAX]);

/* Whether something could be saved under this name. */
bool paths_check_name(Resource kind, const char *name, Error *error);
/* Where the user's resource of this name is saved. Refuses names that could leave the folder,
 * and makes the folder. */
bool paths_for_saving(Resource kind, const char *name, char path[PATH_MAX], Error *error);

typedef struct {
    char name[NAME_SIZE];
    bool user; /* in the user's folder, where it hides a shipped one of the same name */
} ResourceEntry;

/* A number that changes when a resource of this kind is added, written or removed. */
uint64_t paths_stamp(Resource kind);

/* Every resource of a kind, sorted by name. The caller frees the array. */
ResourceEntry *paths_list(Resource kind, int *count);
