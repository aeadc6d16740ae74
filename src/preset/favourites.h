/* The presets and instruments that the player has starred. docs/presets.md specifies the file. */
#pragma once

#include "base/paths.h"

enum { MAX_FAVOURITES = 1024 };

typedef enum { FAVOURITE_PRESET, FAVOURITE_INSTRUMENT } FavouriteKind;
extern const char *const favourite_kind_names[]; /* ends with NULL */

typedef struct {
    FavouriteKind kind;
    char name[NAME_SIZE];
} Favourite;

typedef struct {
    int count;
    Favourite items[MAX_FAVOURITES];
} Favourites;

/* A missing file holds none. */
bool favourites_load(Favourites *favourites, Error *error);
/* The same for decoded text. */
bool favourites_parse(const char *text, const char *path, Favourites *favourites, Error *error);
/* A number that changes when the file does. */
uint64_t favourites_stamp(void);

/* These change the file, and leave alone one that they cannot read. */
bool favourite_set(FavouriteKind kind, const char *name, bool on, Error *error);
bool favourite_rename(FavouriteKind kind, const char *from, const char *to, Error *error);
