#include "train/files.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "train/source/sfz.h"
#include "train/source/unpack.h"

/* The folders being walked, innermost first, so that a link back to one is not followed. */
typedef struct Trail {
    struct stat folder;
    const struct Trail *outer;
} Trail;

static bool add_path(FileList *list, const char *path, const Trail *trail, Error *error);

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && strcmp(entry->d_name, "__MACOSX") != 0;
}

static void skip(const FileList *list, const Error *reason)
{
    if (list->skipped)
        remarks_add(list->skipped, "Skipped %s", reason->text);
    else
        log_note("Skipped %s", reason->text);
}

/* What the user named must be there; anything found below it may be passed over. */
static bool cannot_open(const FileList *list, const char *path, bool named, Error *error)
{
    if (named)
        return fail_system(error, path, "open", errno);
    Error cause;
    error_set_system(&cause, path, "open", errno);
    skip(list, &cause);
    return true;
}

static bool add_folder(FileList *list, const char *path, const Trail *trail, Error *error)
{
    for (const Trail *outer = trail->outer; outer; outer = outer->outer)
        if (outer->folder.st_dev == trail->folder.st_dev &&
            outer->folder.st_ino == trail->folder.st_ino)
            return true;
    struct dirent **entries;
    int count = scandir(path, &entries, is_visible, alphasort);
    if (count < 0)
        return cannot_open(list, path, !trail->outer, error);
    bool added = true;
    const char *slash = path[strlen(path) - 1] == '/' ? "" : "/";
    for (int i = 0; i < count; i++) {
        char inner[PATH_MAX + NAME_MAX + 2];
        snprintf(inner, sizeof inner, "%s%s%s", path, slash, entries[i]->d_name);
        added = added && add_path(list, inner, trail, error);
        free(entries[i]);
    }
    free(entries);
    return added;
}

static bool add_path(FileList *list, const char *path, const Trail *trail, Error *error)
{
    Trail here = {.outer = trail};
    if (stat(path, &here.folder) != 0)
        return cannot_open(list, path, !trail, error);
    if (S_ISDIR(here.folder.st_mode))
        return add_folder(list, path, &here, error);
    /* An archive in a folder usually lies beside what came out of it. */
    bool is_archive = trail && unpack_stem_length(path) < strlen(path);
    if (is_archive || (trail && !S_ISREG(here.folder.st_mode))) {
        Error cause;
        error_set(&cause, false, "%s: %s", path,
                  is_archive ? "an archive; name it to train on it" : "not an ordinary file");
        skip(list, &cause);
        return true;
    }
    if (trail && !list->with_sfz && sfz_is_named(path))
        return true;
    if (list->count == MAX_FILES)
        return fail(error, "%s: more than %d files; name a smaller folder", path, MAX_FILES);
    list->paths = memory_resize(list->paths, (size_t)list->count + 1, sizeof(char *));
    list->paths[list->count++] = memory_copy_text(path);
    return true;
}

bool file_list_add(FileList *list, const char *path, Error *error)
{
    char unpacked[PATH_MAX];
    return unpack_source(path, unpacked, error) && add_path(list, unpacked, NULL, error);
}

void file_list_remove(FileList *list, const char *path)
{
    int kept = 0;
    for (int i = 0; i < list->count; i++) {
        if (file_same(path, list->paths[i]))
            free(list->paths[i]);
        else
            list->paths[kept++] = list->paths[i];
    }
    list->count = kept;
}

void file_list_clear(FileList *list)
{
    for (int i = 0; i < list->count; i++)
        free(list->paths[i]);
    free(list->paths);
    *list = (FileList){0};
}
