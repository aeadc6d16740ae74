#include "preset/own_models.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "preset/backups.h"

typedef struct {
    char name[NAME_SIZE], path[PATH_MAX];
    bool is_deleted, in_preset, in_backup;
} Adopted;

typedef struct {
    int count;
    Adopted *items;
    Preset *preset; /* to read into */
    /* Every preset and backup could be read, so a model that none names is not needed. */
    bool is_sure;
} Survey;

void own_model_adopt(const char *name)
{
    char path[PATH_MAX];
    if (paths_for_saving(RESOURCE_ADOPTION, name, path, &(Error){0}))
        file_write(path, "", 0, &(Error){0});
}

static void forget(const char *name)
{
    char path[PATH_MAX];
    if (paths_find_users(RESOURCE_ADOPTION, name, path))
        unlink(path);
}

static Survey list_adopted(void)
{
    int count;
    ResourceEntry *entries = paths_list(RESOURCE_ADOPTION, &count);
    Survey survey = {0, NEW(Adopted, count + 1), NEW(Preset, 1), true};
    for (int i = 0; i < count; i++) {
        Adopted *model = &survey.items[survey.count];
        snprintf(model->name, sizeof model->name, "%s", entries[i].name);
        model->is_deleted = !paths_find_users(RESOURCE_MODEL, model->name, model->path);
        if (model->is_deleted &&
            !paths_find_users(RESOURCE_DELETED_MODEL, model->name, model->path))
            forget(model->name);
        else
            survey.count++;
    }
    free(entries);
    return survey;
}

static bool names(const char *reference, const Adopted *model)
{
    return ini_names_file(reference) ? file_same(reference, model->path)
                                     : text_same_name(reference, model->name);
}

static bool plays(const Preset *preset, const Adopted *model)
{
    bool found = names(preset->model, model);
    for (int i = 0; i < preset->parts.count; i++)
        found |= names(preset->parts.items[i].model, model);
    return found;
}

static void read_presets(Survey *survey)
{
    int count;
    ResourceEntry *entries = paths_list(RESOURCE_PRESET, &count);
    for (int i = 0; i < count; i++) {
        if (!entries[i].user)
            continue;
        bool is_read = preset_open_name(entries[i].name, survey->preset, &(Error){0});
        survey->is_sure &= is_read;
        for (int m = 0; is_read && m < survey->count; m++)
            survey->items[m].in_preset |= plays(survey->preset, &survey->items[m]);
    }
    free(entries);
}

/* Of the models that the backup in `preset` needs, and no preset or newer backup. */
static int64_t further_bytes(const Survey *survey)
{
    int64_t bytes = 0;
    struct stat status;
    for (const Adopted *model = survey->items; model < survey->items + survey->count; model++)
        if (!model->in_preset && !model->in_backup && plays(survey->preset, model) &&
            stat(model->path, &status) == 0)
            bytes += status.st_size;
    return bytes;
}

/* The newest come first, and the first is kept whatever its size. */
static void read_backups(Survey *survey, int64_t most_bytes)
{
    int count;
    int64_t kept = 0;
    Backup *backups = backups_list(&count);
    for (const Backup *backup = backups; backup < backups + count; backup++) {
        char path[PATH_MAX];
        Error ignored;
        if (!backup_path(backup->name, backup->number, path, &ignored) ||
            !preset_load(path, survey->preset, &ignored)) {
            survey->is_sure = false;
            continue;
        }
        int64_t bytes = further_bytes(survey);
        if (survey->is_sure && kept && bytes && kept + bytes > most_bytes && unlink(path) == 0)
            continue;
        kept += bytes;
        for (int m = 0; m < survey->count; m++)
            survey->items[m].in_backup |= plays(survey->preset, &survey->items[m]);
    }
    free(backups);
}

/* If it fails, the model stays where its name finds it. */
static void move(const Adopted *model, Resource kind)
{
    char path[PATH_MAX];
    if (paths_for_saving(kind, model->name, path, &(Error){0}) && !file_stamp(path))
        (void)!rename(model->path, path);
}

void own_models_tidy(const Preset *playing, int64_t most_bytes)
{
    Survey survey = list_adopted();
    if (survey.count) {
        read_presets(&survey);
        read_backups(&survey, most_bytes);
    }
    for (const Adopted *model = survey.items; model < survey.items + survey.count; model++) {
        if (model->is_deleted && model->in_preset)
            move(model, RESOURCE_MODEL);
        else if (!model->is_deleted && !model->in_preset && model->in_backup)
            move(model, RESOURCE_DELETED_MODEL);
        else if (model->is_deleted && !model->in_backup && survey.is_sure &&
                 !plays(playing, model) && unlink(model->path) == 0)
            forget(model->name);
    }
    free(survey.preset);
    free(survey.items);
}
