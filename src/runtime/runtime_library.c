#include "runtime/runtime_library.h"

#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "preset/backups.h"
#include "preset/morph.h"
#include "preset/own_models.h"
#include "preset/own_presets.h"
#include "runtime/runtime_programs.h"
#include "runtime/runtime_sounds.h"

/* For a job, with neither lock. */
static bool announce_change(Runtime *runtime)
{
    runtime_lock(runtime);
    runtime->library_revision++;
    runtime_unlock(runtime);
    runtime_renew_programs(runtime);
    return true;
}

/* While the player's sound is set aside, gives the first part's in its place. */
static bool guest_sound(Runtime *runtime, Preset *sound)
{
    runtime_lock(runtime);
    bool is_aside = runtime->is_aside;
    if (is_aside) {
        preset_reset(sound);
        patch_copy_sound(&sound->patch, &runtime->guest_patches[0]);
        memcpy(sound->model, runtime->model->name, NAME_SIZE);
    }
    runtime_unlock(runtime);
    return is_aside;
}

/* Gives the sound as it is heard. Returns whether that is another than the runtime's preset, as it
 * is under a morph. */
static bool heard_sound(Runtime *runtime, Preset *sound)
{
    if (guest_sound(runtime, sound))
        return true;
    SoundSetup *setup = NEW(SoundSetup, 1);
    runtime_setup(runtime, setup);
    *sound = setup->preset;
    bool morphs = setup->has_morph && sound->patch.values[PARAM_MORPH] > 0;
    if (morphs)
        morph_flatten(&sound->patch, &setup->morph.patch);
    free(setup);
    return morphs;
}

static bool save(Runtime *runtime, const void *argument, Error *error)
{
    const Saving *saving = argument;
    char path[PATH_MAX], stem[NAME_SIZE];
    if (!paths_for_saving(RESOURCE_PRESET, saving->name, path, error))
        return false;
    file_stem(path, stem, sizeof stem);
    if (!saving->replaces && own_preset_exists(stem))
        return fail(error, "you have a preset named %s; replace it, or choose another name", stem);
    Preset sound;
    bool is_other = heard_sound(runtime, &sound);
    sound.program = preset_program_named(stem);
    if (strcmp(stem, sound.name) != 0)
        *sound.description = 0;
    memcpy(sound.name, stem, sizeof stem);
    if (saving->category)
        text_copy_printable(sound.category, sizeof sound.category, saving->category);
    NewSound flattened;
    if (!preset_save(&sound, path, error) ||
        (is_other && !runtime_prepare_sound(runtime, &sound, &flattened, error)))
        return false;

    runtime_lock(runtime);
    if (is_other) {
        runtime_send_sound(runtime, &flattened, COMMAND_EDIT);
        runtime_send_value(runtime, PARAM_MORPH, 0);
    }
    PresetHeading heading = preset_heading(&sound);
    preset_set_heading(&runtime->setup.preset, &heading);
    runtime_unlock(runtime);
    return announce_change(runtime);
}

bool runtime_save_preset_as(Runtime *runtime, const Saving *saving, Error *error)
{
    return runtime_run_job(runtime, save, saving, saving->name, error);
}

bool runtime_save_preset(Runtime *runtime, const char *name, Error *error)
{
    return runtime_save_preset_as(runtime, &(Saving){name, .replaces = true}, error);
}

typedef struct {
    const char *name, *new_name;
    int backup;
    FavouriteKind kind;
    bool on;
} Edit;

static void follow_rename(char *name, size_t size, const Edit *edit)
{
    if (text_same_name(name, edit->name))
        snprintf(name, size, "%s", edit->new_name);
}

static bool rename_preset(Runtime *runtime, const void *argument, Error *error)
{
    const Edit *edit = argument;
    Preset playing;
    runtime_sound(runtime, &playing);
    if (!own_preset_rename(edit->name, edit->new_name, &playing, error))
        return false;
    runtime_lock(runtime);
    SoundSetup *setup = &runtime->setup;
    follow_rename(setup->preset.name, sizeof setup->preset.name, edit);
    follow_rename(setup->morph.name, sizeof setup->morph.name, edit);
    follow_rename(setup->morph_source, sizeof setup->morph_source, edit);
    runtime_unlock(runtime);
    return announce_change(runtime);
}

bool runtime_rename_preset(Runtime *runtime, const char *from, const char *to, Error *error)
{
    return runtime_run_job(runtime, rename_preset, &(Edit){from, .new_name = to}, from, error);
}

static bool delete_preset(Runtime *runtime, const void *name, Error *error)
{
    Preset playing;
    runtime_sound(runtime, &playing);
    return own_preset_delete(name, &playing, error) && announce_change(runtime);
}

bool runtime_delete_preset(Runtime *runtime, const char *name, Error *error)
{
    return runtime_run_job(runtime, delete_preset, name, name, error);
}

static bool restore_preset(Runtime *runtime, const void *argument, Error *error)
{
    const Edit *edit = argument;
    return backup_restore(edit->name, edit->backup, error) && announce_change(runtime);
}

bool runtime_restore_preset(Runtime *runtime, const char *name, int backup, Error *error)
{
    return runtime_run_job(runtime, restore_preset, &(Edit){name, .backup = backup}, name, error);
}

static bool erase_backup(Runtime *runtime, const void *argument, Error *error)
{
    const Edit *edit = argument;
    return backup_erase(edit->name, edit->backup, error) && announce_change(runtime);
}

bool runtime_erase_backup(Runtime *runtime, const char *name, int backup, Error *error)
{
    return runtime_run_job(runtime, erase_backup, &(Edit){name, .backup = backup}, name, error);
}

static bool tidy_models(Runtime *runtime, const void *argument, Error *error)
{
    (void)argument, (void)error;
    Preset playing;
    runtime_sound(runtime, &playing);
    own_models_tidy(&playing, DELETED_MODELS_MAX_BYTES);
    return announce_change(runtime);
}

void runtime_tidy_models(Runtime *runtime)
{
    runtime_run_job(runtime, tidy_models, NULL, "the models", &(Error){0});
}

static bool set_favourite(Runtime *runtime, const void *argument, Error *error)
{
    const Edit *edit = argument;
    if (!favourite_set(edit->kind, edit->name, edit->on, error))
        return false;
    runtime_lock(runtime);
    runtime->library_revision++;
    runtime_unlock(runtime);
    return true;
}

bool runtime_set_favourite(Runtime *runtime, FavouriteKind kind, const char *name, bool on,
                           Error *error)
{
    return runtime_run_job(runtime, set_favourite, &(Edit){name, .kind = kind, .on = on}, name,
                           error);
}
