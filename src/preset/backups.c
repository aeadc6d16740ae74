#include "preset/backups.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "preset/ini_file.h"

#define PRESETS "presets"
#define FOLDER PRESETS "/backups"

enum { HIGHEST_NUMBER = 1000000000 };

bool backup_path(const char *name, int number, char path[PATH_MAX], Error *error)
{
    char file[2 * NAME_SIZE];
    snprintf(file, sizeof file, FOLDER "/%s.%d.ini", name, number);
    return paths_user(USER_CONFIG, file, path, error);
}

static bool describe(DIR *folder, const char *file, Backup *backup)
{
    char numbered[2 * NAME_SIZE];
    struct stat status;
    file_stem(file, numbered, sizeof numbered);
    file_stem(numbered, backup->name, sizeof backup->name);
    if (strcmp(file_extension(file), "ini") != 0 ||
        !ini_integer("", file_extension(numbered), 1, HIGHEST_NUMBER, &backup->number,
                     &(Error){0}) ||
        fstatat(dirfd(folder), file, &status, 0) != 0)
        return false;
    backup->made = status.st_mtime;
    return true;
}

static void close_folder(void *folder)
{
    memory_forget(folder);
    closedir(folder);
}

static int compare_numbers(const void *a, const void *b)
{
    return ((const Backup *)b)->number - ((const Backup *)a)->number;
}

Backup *backups_list(int *count)
{
    char path[PATH_MAX];
    Backup *backups = NEW(Backup, 1);
    bool known = paths_user(USER_CONFIG, FOLDER, path, &(Error){0});
    DIR *folder = known ? opendir(path) : NULL;
    *count = 0;
    if (!folder && known && errno == ENOMEM)
        memory_exhausted(0);
    if (!folder)
        return backups;
    memory_watch(folder, close_folder);
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (describe(folder, entry->d_name, &backups[*count]))
            backups = memory_resize(backups, (size_t)(*count += 1) + 1, sizeof *backups);
    close_folder(folder);
    qsort(backups, (size_t)*count, sizeof *backups, compare_numbers);
    return backups;
}

uint64_t backups_stamp(void)
{
    char path[PATH_MAX];
    return paths_user(USER_CONFIG, FOLDER, path, &(Error){0}) ? file_stamp(path) : 0;
}

static bool is_users_preset(const char *path)
{
    char file[PATH_MAX], own[PATH_MAX];
    snprintf(file, sizeof file, PRESETS "/%s", basename(path));
    return paths_user(USER_CONFIG, file, own, &(Error){0}) && file_same(path, own);
}

/* NULL if it cannot be read. */
static char *read_backup(const Backup *backup, size_t *size, Error *error)
{
    char path[PATH_MAX];
    return backup_path(backup->name, backup->number, path, error)
               ? file_read(path, INI_FILE_MAX_SIZE, size, error)
               : NULL;
}

static bool holds(const Backup *backup, const char *bytes, size_t size)
{
    size_t found;
    char *kept = read_backup(backup, &found, &(Error){0});
    bool same = kept && found == size && memcmp(kept, bytes, size) == 0;
    free(kept);
    return same;
}

static bool add_backup(const char *name, const char *bytes, size_t size, Error *error)
{
    char path[PATH_MAX];
    int count, alike = 0;
    Backup *all = backups_list(&count);
    int number = count ? all[0].number + 1 : 1;
    for (int i = 0; i < count; i++)
        if (text_same_name(all[i].name, name))
            all[alike++] = all[i];
    bool is_kept = alike && holds(&all[0], bytes, size);
    bool done = is_kept || (backup_path(name, number, path, error) &&
                            file_make_parents(path, error) && file_write(path, bytes, size, error));
    for (int i = BACKUPS_A_NAME - 1; done && !is_kept && i < alike; i++)
        if (backup_path(all[i].name, all[i].number, path, &(Error){0}))
            unlink(path);
    free(all);
    return done;
}

bool backup_keep(const char *path, Error *error)
{
    if (!is_users_preset(path))
        return true;
    char name[NAME_SIZE];
    size_t size;
    file_stem(path, name, sizeof name);
    char *bytes = file_read(path, INI_FILE_MAX_SIZE, &size, error);
    bool done = bytes && add_backup(name, bytes, size, error);
    free(bytes);
    return done;
}

/* Only what is listed counts, so that a name cannot lead out of the folder. */
static bool find_backup(const char *name, int number, char path[PATH_MAX], Error *error)
{
    int count, found = 0;
    Backup *all = backups_list(&count);
    while (found < count && (all[found].number != number || strcmp(all[found].name, name) != 0))
        found++;
    free(all);
    return found < count ? backup_path(name, number, path, error)
                         : fail(error, "%s has no backup %d; choose another", name, number);
}

bool backup_erase(const char *name, int number, Error *error)
{
    char path[PATH_MAX];
    return find_backup(name, number, path, error) &&
           (unlink(path) == 0 || fail_system(error, path, "delete", errno));
}

bool backup_restore(const char *name, int number, Error *error)
{
    char path[PATH_MAX];
    size_t size = 0;
    char *bytes = find_backup(name, number, path, error)
                      ? file_read(path, INI_FILE_MAX_SIZE, &size, error)
                      : NULL;
    bool done = bytes && paths_for_saving(RESOURCE_PRESET, name, path, error) &&
                backup_keep(path, error) && file_write(path, bytes, size, error);
    free(bytes);
    return done;
}
