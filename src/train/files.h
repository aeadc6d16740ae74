/* The files that a list of files and folders stands for. */
#pragma once

#include "base/error.h"

enum { MAX_FILES = 1000000 };

typedef struct {
    int count;
    char **paths;
} FileList;

/* Adds a file, or every file under a folder in order of name, following links and leaving out
 * hidden ones. */
bool file_list_add(FileList *list, const char *path, Error *error);
/* Leaves out a file, under whatever name it was added. */
void file_list_remove(FileList *list, const char *path);
void file_list_clear(FileList *list);
