/* Follows a change of configuration without undoing what the player has done since. */
#include <string.h>

#include "runtime/compare.h"
#include "runtime/runtime_owner.h"
#include "runtime/runtime_sounds.h"
#include "runtime/runtime_state.h"

static bool is_other_preset(const SoundSetup *before, const SoundSetup *after)
{
    const Patch *old = &before->preset.patch, *new = &after->preset.patch;
    bool differs = !before->has_preset || strcmp(before->preset.name, after->preset.name) != 0;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        differs |= !before->is_set[id] && !after->is_set[id] && old->values[id] != new->values[id];
    return after->has_preset && (differs || !same_path(&old->path, &new->path));
}

typedef struct {
    const SoundSetup *before, *after;
} Change;

static void send_settings(Runtime *runtime, const SoundSetup *before, const SoundSetup *after)
{
    SoundSetup *setup = &runtime->setup;
    setup->has_model = after->has_model;
    bool other_instrument = strcmp(before->instrument_model, after->instrument_model) != 0;
    for (int i = 0; i < KNOBS; i++)
        other_instrument |= before->instrument_knobs[i] != after->instrument_knobs[i];
    memcpy(setup->instrument_model, after->instrument_model, sizeof setup->instrument_model);
    memcpy(setup->instrument_knobs, after->instrument_knobs, sizeof setup->instrument_knobs);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        setup->is_set[id] = after->is_set[id];
        setup->values[id] = after->values[id];
        if (before->is_set[id] != after->is_set[id] || before->values[id] != after->values[id] ||
            (other_instrument && id <= PARAM_LATENT8))
            runtime_send_value(runtime, id, after->preset.patch.values[id]);
    }
}

static bool reconfigure(Runtime *runtime, const void *change, Error *error)
{
    const SoundSetup *before = ((const Change *)change)->before,
                     *after = ((const Change *)change)->after;
    Preset preset = after->preset;
    bool other_preset = is_other_preset(before, after);
    if (!other_preset) {
        runtime_sound(runtime, &preset);
        memcpy(preset.model, after->preset.model, sizeof preset.model);
    }
    NewSound sound;
    bool other_sound = other_preset || strcmp(before->model_path, after->model_path) != 0;
    if (other_sound && !runtime_prepare_sound(runtime, &preset, after->model_path, &sound, error))
        return false;
    const Preset *target = after->has_morph ? &after->morph : NULL;
    Parcel *morph = parcel_copy(target ? &target->patch : NULL, sizeof(Patch));
    Parcel *tuning = parcel_copy(&after->tuning, sizeof after->tuning);
    Parcel *map =
        parcel_copy(same_map(&before->map, &after->map) ? NULL : &after->map, sizeof after->map);

    runtime_lock(runtime);
    if (other_sound)
        runtime_send_sound(runtime, &sound, COMMAND_PATCH);
    send_settings(runtime, before, after);
    if (target || before->has_morph)
        runtime_send_morph(runtime, target, after->morph_source, morph);
    runtime->setup.tuning = after->tuning;
    runtime_send_copy(runtime, COMMAND_TUNING, tuning);
    if (map) {
        runtime->setup.map = after->map;
        runtime->map_sent = runtime_send_copy(runtime, COMMAND_MAP, map);
    }
    runtime_unlock(runtime);
    return true;
}

bool runtime_reconfigure(Runtime *runtime, const SoundSetup *before, const SoundSetup *after,
                         Error *error)
{
    return runtime_run_job(runtime, reconfigure, &(Change){before, after}, "the configuration",
                           error);
}
