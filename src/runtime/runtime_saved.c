#include "runtime/runtime_saved.h"

#include <string.h>

#include "base/memory.h"
#include "runtime/compare.h"
#include "runtime/runtime_sounds.h"

static bool is_current(const Runtime *runtime)
{
    return runtime->saved_revision == runtime->library_revision &&
           strcmp(runtime->saved_name, runtime->setup.preset.name) == 0;
}

bool runtime_is_edited(Runtime *runtime)
{
    runtime_lock(runtime);
    runtime->wants_saved = true;
    Preset *saved = runtime->saved;
    if (saved && runtime->setup.keeps_parts) /* loading a preset would leave them */
        saved->parts = runtime->setup.preset.parts;
    bool edited = !runtime->is_aside && is_current(runtime) &&
                  (!saved || !same_sound(saved, &runtime->setup.preset));
    runtime_unlock(runtime);
    return edited;
}

/* NULL if it cannot be loaded, as after it was deleted. */
static Preset *read_saved(Runtime *runtime, const char *name)
{
    Error ignored;
    Preset *saved = NEW(Preset, 1);
    ModelList models = runtime->models;
    Program *program = runtime_open_preset(runtime, name, saved, &ignored)
                           ? program_load(saved, &models, &ignored)
                           : NULL;
    model_list_rewind(&models, &runtime->models);
    if (!program) {
        free(saved);
        return NULL;
    }
    free(program);
    return saved;
}

static bool update(Runtime *runtime, const void *name, Error *error)
{
    (void)error;
    Preset *saved = read_saved(runtime, name);
    runtime_lock(runtime);
    free(runtime->saved);
    runtime->saved = saved;
    runtime_unlock(runtime);
    return true;
}

void runtime_update_saved_sound(Runtime *runtime)
{
    char name[NAME_SIZE];
    runtime_lock(runtime);
    bool is_stale = runtime->wants_saved && !is_current(runtime);
    unsigned revision = runtime->library_revision;
    memcpy(name, runtime->setup.preset.name, sizeof name);
    runtime_unlock(runtime);
    if (!is_stale)
        return;
    runtime_run_job(runtime, update, name, name, &(Error){0});
    runtime_lock(runtime);
    runtime->saved_revision = revision;
    memcpy(runtime->saved_name, name, sizeof name);
    runtime_unlock(runtime);
}
