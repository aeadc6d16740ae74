/* Copies of the user's presets that were replaced or deleted. They lie in the folder `backups`
 * among those presets, as NAME.NUMBER.ini, where a later one has a higher number. */
#pragma once

#include <time.h>

#include "base/paths.h"

enum { BACKUPS_A_NAME = 20 }; /* beyond these, the oldest of that name goes */

typedef struct {
    char name[NAME_SIZE];
    int number;
    time_t made;
} Backup;

/* Call before a file is replaced or removed. It does nothing for one that is not among the user's
 * presets, or that its newest backup already holds. */
bool backup_keep(const char *path, Error *error);
/* Makes a backup the user's preset of its name again, after keeping the one that is there. */
bool backup_restore(const char *name, int number, Error *error);
bool backup_erase(const char *name, int number, Error *error);
bool backup_path(const char *name, int number, char path[PATH_MAX], Error *error);

/* The newest first. The caller frees them. */
Backup *backups_list(int *count);
/* A number that changes when they do. */
uint64_t backups_stamp(void);
