#include "train/source/loose_path.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/scratch.h"

/* Respells the last component, which begins at `start`, as its folder has it. */
static bool match_case(char *path, size_t start)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)start, path);
    DIR *listing = opendir(folder);
    if (!listing)
        return false;
    const struct dirent *entry;
    while ((entry = readdir(listing)) && strcasecmp(entry->d_name, path + start) != 0)
        continue;
    if (entry)
        memcpy(path + start, entry->d_name, strlen(entry->d_name));
    closedir(listing);
    return entry != NULL;
}

static bool find_components(char *path, size_t start)
{
    for (;;) {
        size_t end = start + strcspn(path + start, "/");
        char after = path[end];
        path[end] = 0;
        bool found = end == start || access(path, F_OK) == 0 || match_case(path, start);
        path[end] = after;
        if (!found || !after)
            return found;
        start = end + 1;
    }
}

bool loose_path_find(const char *beside, const char *written, char path[PATH_MAX])
{
    const char *slash = strrchr(beside, '/');
    bool is_confined = scratch_holds(beside);
    bool absolute = !is_confined && *written == '/' && access(written, F_OK) == 0;
    int start = slash && !absolute ? (int)(slash + 1 - beside) : 0;
    if (!absolute) /* libraries write "\samples" for a folder of their own */
        written += strspn(written, "/\\");
    if (snprintf(path, PATH_MAX, "%.*s%s", start, beside, written) >= PATH_MAX)
        return false;
    for (char *at = path + start; (at = strchr(at, '\\'));)
        *at = '/';
    if (is_confined && !scratch_holds(path))
        return false;
    return access(path, F_OK) == 0 || find_components(path, (size_t)start);
}
