#include "base/paths.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"

static const struct {
    const char *noun, *extension, *shipped, *user;
    UserFolder user_folder;
} kinds[] = {
    [RESOURCE_MODEL] = {"model", "safetensors", "models", "models", USER_DATA},
    [RESOURCE_PRESET] = {"preset", "ini", "config/presets", "presets", USER_CONFIG},
    [RESOURCE_MAP] = {"controller map", "ini", "config/maps", "maps", USER_CONFIG},
    [RESOURCE_SCALE] = {"scale", "scl", "config/tunings", "tunings", USER_CONFIG},
    [RESOURCE_KEY_MAP] = {"keyboard map", "kbm", "config/tunings", "tunings", USER_CONFIG},
    [RESOURCE_DELETED_MODEL] = {"model", "safetensors", NULL, "models/deleted", USER_DATA},
    [RESOURCE_ADOPTION] = {"model", "adopted", NULL, "models", USER_STATE},
};

static void close_folder(void *folder)
{
    memory_forget(folder);
    closedir(folder);
}

static DIR *open_folder(Resource kind, bool user, char folder[PATH_MAX])
{
    Error ignored;
    bool known = user ? paths_user(kinds[kind].user_folder, kinds[kind].user, folder, &ignored)
                      : kinds[kind].shipped && paths_shipped(kinds[kind].shipped, folder, &ignored);
    DIR *opened = known ? opendir(folder) : NULL;
    if (opened)
        memory_watch(opened, close_folder);
    else if (known && errno == ENOMEM)
        memory_exhausted(0);
    return opened;
}

/* The folder's next file of this kind, and the name that it goes by. */
static const char *next_file(DIR *folder, Resource kind, char name[NAME_SIZE])
{
    for (struct dirent *entry; (entry = readdir(folder));) {
        if (entry->d_name[0] != '.' &&
            strcasecmp(file_extension(entry->d_name), kinds[kind].extension) == 0) {
            file_stem(entry->d_name, name, NAME_SIZE);
            return entry->d_name;
        }
    }
    return NULL;
}

static int compare_entries(const void *a, const void *b)
{
    return strcasecmp(((const ResourceEntry *)a)->name, ((const ResourceEntry *)b)->name);
}

ResourceEntry *paths_list(Resource kind, int *count)
{
    ResourceEntry *entries = NEW(ResourceEntry, 1);
    int found = 0;
    for (int user = 1; user >= 0; user--) {
        char path[PATH_MAX];
        DIR *folder = open_folder(kind, user, path);
        if (!folder)
            continue;
        for (ResourceEntry entry = {.user = user}; next_file(folder, kind, entry.name);) {
            bool hidden = false;
            for (int i = 0; i < found; i++)
                hidden |= text_same_name(entries[i].name, entry.name);
            if (!hidden) {
                entries = memory_resize(entries, (size_t)found + 1, sizeof entry);
                entries[found++] = entry;
            }
        }
        close_folder(folder);
    }
    qsort(entries, (size_t)found, sizeof *entries, compare_entries);
    *count = found;
    return entries;
}

uint64_t paths_stamp(Resource kind)
{
    uint64_t stamp = 0;
    for (int user = 0; user < 2; user++) {
        char place[PATH_MAX], path[PATH_MAX], name[NAME_SIZE];
        DIR *folder = open_folder(kind, user, place);
        if (!folder)
            continue;
        for (const char *file; (file = next_file(folder, kind, name));) {
            snprintf(path, sizeof path, "%s/%s", place, file);
            stamp += file_stamp(path);
        }
        close_folder(folder);
    }
    return stamp;
}

static bool find_in(Resource kind, bool user, const char *name, char path[PATH_MAX])
{
    char place[PATH_MAX], candidate[NAME_SIZE];
    DIR *folder = open_folder(kind, user, place);
    if (!folder)
        return false;
    const char *file;
    while ((file = next_file(folder, kind, candidate)) && !text_same_name(candidate, name))
        continue;
    if (file)
        snprintf(path, PATH_MAX, "%s/%s", place, file);
    close_folder(folder);
    return file != NULL;
}

bool paths_is_shipped(Resource kind, const char *name)
{
    return find_in(kind, false, name, (char[PATH_MAX]){0});
}

bool paths_is_users(Resource kind, const char *name)
{
    return find_in(kind, true, name, (char[PATH_MAX]){0});
}

bool paths_find_users(Resource kind, const char *name, char path[PATH_MAX])
{
    return find_in(kind, true, name, path);
}

bool paths_find_name(Resource kind, const char *name, char path[PATH_MAX], Error *error)
{
    if (find_in(kind, true, name, path) || find_in(kind, false, name, path) ||
        (kind == RESOURCE_MODEL && find_in(RESOURCE_DELETED_MODEL, true, name, path)))
        return true;
    int count;
    ResourceEntry *entries = paths_list(kind, &count);
    Nearest nearest = {.typed = name};
    for (int i = 0; i < count; i++)
        text_offer(&nearest, entries[i].name);
    if (nearest.best)
        error_set(error, false, "%s: no %s has this name; did you mean '%s'?", name,
                  kinds[kind].noun, nearest.best);
    else if (kind == RESOURCE_KEY_MAP) /* of which none is shipped */
        error_set(error, false, "%s: no keyboard map has this name; add its file again", name);
    else
        error_set(error, false, "%s: Octone's %s folder is missing or empty; install it again",
                  name, kinds[kind].shipped);
    free(entries);
    return false;
}

bool paths_find(Resource kind, const char *name_or_file, char path[PATH_MAX], Error *error)
{
    if (!strchr(name_or_file, '/') &&
        strcasecmp(file_extension(name_or_file), kinds[kind].extension) != 0) {
        struct stat status;
        if (paths_find_name(kind, name_or_file, path, NULL))
            return true;
        snprintf(path, PATH_MAX, "%s.%s", name_or_file, kinds[kind].extension);
        if (stat(path, &status) == 0)
            return fail(error, "%s: no %s has this name; for the file here, write %s", name_or_file,
                        kinds[kind].noun, path);
        if (stat(name_or_file, &status) != 0 || S_ISDIR(status.st_mode))
            return paths_find_name(kind, name_or_file, path, error);
    }
    snprintf(path, PATH_MAX, "%s", name_or_file);
    return true;
}

bool paths_check_name(Resource kind, const char *name, Error *error)
{
    char printable[NAME_SIZE];
    text_copy_printable(printable, sizeof printable, name);
    if (!*name || *name == '.' || strpbrk(name, "/\\") || strcmp(printable, name) != 0)
        return fail(error,
                    "'%s' cannot name a %s; use up to %d letters, with no slash and no "
                    "leading dot",
                    name, kinds[kind].noun, NAME_SIZE - 1);
    return true;
}

bool paths_for_saving(Resource kind, const char *name, char path[PATH_MAX], Error *error)
{
    char file[2 * NAME_SIZE];
    if (!paths_check_name(kind, name, error))
        return false;
    if (find_in(kind, true, name, path))
        return true;
    snprintf(file, sizeof file, "%s/%s.%s", kinds[kind].user, name, kinds[kind].extension);
    return paths_user(kinds[kind].user_folder, file, path, error) && file_make_parents(path, error);
}
