#include "train/panel/install.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "preset/orchestra.h"
#include "preset/own_models.h"
#include "preset/program_load.h"

Installation *installation_new(void)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    return NEW(Installation, 1);
}

bool installation_end(Installation *installation, bool succeeded)
{
    for (int i = 0; i < installation->count; i++) {
        char name[NAME_SIZE];
        file_stem(installation->paths[i], name, sizeof name);
        if (!succeeded)
            unlink(installation->paths[i]);
        else if (strcmp(file_extension(installation->paths[i]), "safetensors") == 0)
            own_model_adopt(name);
    }
    free(installation);
    return succeeded;
}

void name_with_number(const char *name, int number, char numbered[NAME_SIZE])
{
    char stem[NAME_SIZE - sizeof " 2147483647"];
    text_copy_printable(stem, sizeof stem, name);
    if (number > 1)
        snprintf(numbered, NAME_SIZE, "%s %d", stem, number);
    else
        snprintf(numbered, NAME_SIZE, "%s", name);
}

bool install_has(Resource kind, const char *name)
{
    if (paths_find_name(kind, name, (char[PATH_MAX]){0}, NULL))
        return true;
    Model *orchestra = kind == RESOURCE_PRESET ? orchestra_load(&(Error){0}) : NULL;
    bool found = orchestra && instrument_of_preset(orchestra, name);
    model_free(orchestra);
    return found;
}

static bool holds(const char *path, const void *bytes, size_t size)
{
    size_t found = 0;
    void *content = file_read(path, size, &found, &(Error){0});
    bool same = content && found == size && memcmp(content, bytes, size) == 0;
    free(content);
    return same;
}

/* Changes the name into one that is free, or that names these very bytes, and says which. A preset
 * could not refer to a name that looks like a file's. */
static bool find_name(Resource kind, const void *bytes, size_t size, char name[NAME_SIZE])
{
    char wish[NAME_SIZE], path[PATH_MAX];
    memcpy(wish, name, NAME_SIZE);
    for (int number = bytes && ini_names_file(wish) ? 2 : 1;; number++) {
        name_with_number(wish, number, name);
        if (!install_has(kind, name))
            return false;
        if (bytes && paths_find_name(kind, name, path, NULL) && holds(path, bytes, size))
            return true;
    }
}

bool install_file(Installation *installation, Resource kind, const char *file, char name[NAME_SIZE],
                  Error *error)
{
    if (installation->count == COUNT(installation->paths))
        return fail(error, "%s: the preset brings too many files; export it again", file);
    size_t size;
    void *bytes = file_read(file, INSTALL_MAX_MODEL_SIZE, &size, error);
    bool done = bytes != NULL;
    if (done && !find_name(kind, bytes, size, name)) {
        char *path = installation->paths[installation->count];
        done = paths_for_saving(kind, name, path, error) && file_write(path, bytes, size, error);
        installation->count += done;
    }
    free(bytes);
    return done;
}

static bool plays(const Preset *preset, Error *error)
{
    ModelList models = {0};
    Preset *copy = memcpy(NEW(Preset, 1), preset, sizeof *preset);
    Program *program = program_load(copy, &models, error);
    bool is_loaded = program != NULL;
    free(program);
    free(copy);
    model_list_clear(&models);
    return is_loaded;
}

bool preset_of_model(const char *file, const char *name, Preset *preset, Error *error)
{
    Model *model = model_load(file, false, error);
    if (!model)
        return false;
    preset_reset(preset);
    for (int i = 0; i < model->instrument_count; i++)
        if (i == 0 || text_same_name(model->instruments[i].name, name))
            memcpy(preset->instrument, model->instruments[i].name, NAME_SIZE);
    model_free(model);
    return true;
}

bool install_preset(Preset *preset, char name[NAME_SIZE], bool replaces, Error *error)
{
    char path[PATH_MAX];
    if (!replaces)
        find_name(RESOURCE_PRESET, NULL, 0, name);
    preset->program = preset_program_named(name);
    if (!plays(preset, error) || !paths_for_saving(RESOURCE_PRESET, name, path, error) ||
        !preset_save(preset, path, error))
        return false;
    file_stem(path, name, NAME_SIZE);
    return true;
}
