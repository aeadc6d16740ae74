#include "preset/own_presets.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "preset/backups.h"
#include "preset/favourites.h"

bool own_preset_exists(const char *name)
{
    char path[PATH_MAX];
    return paths_for_saving(RESOURCE_PRESET, name, path, &(Error){0}) && file_stamp(path);
}

static bool find_own(const char *name, char path[PATH_MAX], Error *error)
{
    return paths_for_saving(RESOURCE_PRESET, name, path, error) &&
           (file_stamp(path) ||
            fail(error, "%s is not one of your own presets; save it under another name", name));
}

/* A shipped preset of the same name would take over, so with one the parts can do without. */
static bool check_unneeded(const char *name, const char *path, const Preset *playing, Error *error)
{
    if (paths_is_shipped(RESOURCE_PRESET, name))
        return true;
    int part = preset_part_playing(playing, path), count;
    if (part >= 0)
        return fail(error, "part %d plays %s; give that part another sound first", part + 1, name);
    ResourceEntry *entries = paths_list(RESOURCE_PRESET, &count);
    Preset *other = NEW(Preset, 1);
    for (int i = 0; i < count && part < 0; i++)
        if (entries[i].user && preset_open(entries[i].name, other, &(Error){0}))
            part = preset_part_playing(other, path);
    if (part >= 0)
        error_set(error, false, "the preset %s plays %s in part %d; change or delete that first",
                  other->name, name, part + 1);
    free(other);
    free(entries);
    return part < 0;
}

bool own_preset_rename(const char *from, const char *to, const Preset *playing, Error *error)
{
    char old[PATH_MAX], new[PATH_MAX];
    bool respells = text_same_name(from, to);
    if (!find_own(from, old, error) || !paths_for_saving(RESOURCE_PRESET, to, new, error))
        return false;
    if (!respells && paths_find_name(RESOURCE_PRESET, to, (char[PATH_MAX]){0}, NULL))
        return fail(error, "there is a preset named %s already; choose another name", to);
    if (!respells && !check_unneeded(from, old, playing, error))
        return false;
    char *file = strrchr(new, '/') + 1; /* the look-up has kept an existing file's spelling */
    snprintf(file, (size_t)(new + PATH_MAX - file), "%s.ini", to);
    if (rename(old, new) != 0)
        return fail_system(error, old, "rename", errno);
    favourite_rename(FAVOURITE_PRESET, from, to, &(Error){0}); /* at worst its star is lost */
    return true;
}

bool own_preset_delete(const char *name, const Preset *playing, Error *error)
{
    char path[PATH_MAX];
    return find_own(name, path, error) && check_unneeded(name, path, playing, error) &&
           backup_keep(path, error) &&
           (unlink(path) == 0 || fail_system(error, path, "delete", errno));
}
