/* Lists the instruments in the files and folders that were named, without reading their sound. */
#pragma once

#include "train/source/general_midi.h"
#include "train/source/request.h"
#include "train/source/sfz_choice.h"
#include "train/source/soundfont.h"

typedef enum { FROM_FILES, FROM_SFZ, FROM_SOUNDFONT } Origin;

typedef struct {
    Origin origin;
    char name[NAME_SIZE];
    int program;
    char *path;        /* the SFZ file or SoundFont; for files, what they have in common */
    FontPreset preset; /* of a SoundFont */
    int file_count;
    char **files;
    size_t root_length; /* of the part of each file's path that the user named */
} CatalogEntry;

typedef struct {
    int count;
    CatalogEntry *entries;
    bool streamed;   /* an operand is a pipe or device, which can be read only once */
    Remarks skipped; /* files and presets that were passed over */
} Catalog;

/* Reads a SourceRequest's `programs`. */
bool catalog_parse_programs(const char *text, bool programs[GENERAL_PROGRAMS], Error *error);

/* Fails if an operand is missing, or is an SFZ file or SoundFont that cannot be read. */
bool catalog_make(const SourceRequest *request, Catalog *catalog, Error *error);
void catalog_clear(Catalog *catalog);
