/* The files that a list of files and folders stands for. */
#pragma once

#include "base/error.h"
#include "train/source/remarks.h"

enum { MAX_FILES = 1000000 };

typedef struct {
    int count;
    char **paths;
    bool with_sfz;    /* list a folder's SFZ files, although their samples are listed too */
    Remarks *skipped; /* takes the notes about what is passed over; if NULL they are printed */
} FileList;

/* Adds a file, or every file under a folder or in an archive, in order of name, following links
 * and leaving out hidden ones. */
bool file_list_add(FileList *list, const char *path, Error *error);
/* Leaves out a file, under whatever name it was added. */
void file_list_remove(FileList *list, const char *path);
void file_list_clear(FileList *list);
