/* Follows a change of configuration without undoing what the player has done since. */
#include <string.h>

#include "engine/instrument_patch.h"
#include "runtime/compare.h"
#include "runtime/runtime_owner.h"
#include "runtime/runtime_programs.h"
#include "runtime/runtime_sounds.h"
#include "runtime/runtime_state.h"

static bool is_other_preset(const SoundSetup *before, const SoundSetup *after)
{
    const Preset *old = &before->preset, *new = &after->preset;
    bool differs = before->has_preset != after->has_preset || strcmp(old->name, new->name) != 0 ||
                   strcmp(old->instrument, new->instrument) != 0 ||
                   !same_path(&old->patch.path, &new->patch.path);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        differs |= !before->is_set[id] && !after->is_set[id] &&
                   patch_get(&old->patch, id) != patch_get(&new->patch, id);
    return (after->has_preset || after->keeps_parts) && differs;
}

static bool is_other_instrument(const SoundSetup *before, const SoundSetup *after)
{
    bool differs = false;
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        differs |= instrument_places(id) && !before->is_set[id] && !after->is_set[id] &&
                   before->preset.patch.values[id] != after->preset.patch.values[id];
    return before->has_instrument != after->has_instrument || (after->has_instrument && differs);
}

typedef struct {
    const SoundSetup *before, *after;
} Change;

static void send_settings(Runtime *runtime, const SoundSetup *before, const SoundSetup *after)
{
    SoundSetup *setup = &runtime->setup;
    setup->has_model = after->has_model;
    setup->keeps_parts = after->keeps_parts;
    setup->has_instrument = after->has_instrument;
    bool other_instrument = is_other_instrument(before, after);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        setup->is_set[id] = after->is_set[id];
        setup->values[id] = after->values[id];
        bool is_implied = id == PARAM_GM_RESET || id == PARAM_GM_VOICES;
        if (before->is_set[id] != after->is_set[id] || before->values[id] != after->values[id] ||
            (other_instrument && instrument_places(id)) ||
            (is_implied && before->preset.patch.values[id] != after->preset.patch.values[id]))
            runtime_send_value(runtime, id, patch_get(&after->preset.patch, id));
    }
}

static bool reconfigure(Runtime *runtime, const void *change, Error *error)
{
    const SoundSetup *before = ((const Change *)change)->before,
                     *after = ((const Change *)change)->after;
    Preset preset = after->preset;
    bool other_preset = is_other_preset(before, after);
    bool other_parts = !parts_equal(&before->preset.parts, &after->preset.parts);
    bool other_model = strcmp(before->model_path, after->model_path) != 0;
    if (!other_preset)
        runtime_sound(runtime, &preset);
    if (other_parts)
        preset.parts = after->preset.parts;
    if (other_model)
        memcpy(preset.model, after->preset.model, sizeof preset.model);
    NewSound sound;
    bool other_sound = other_preset || other_parts || other_model;
    if (other_sound && !runtime_prepare_sound(runtime, &preset, &sound, error))
        return false;
    const Preset *target = after->has_morph ? &after->morph : NULL;
    Parcel *morph = parcel_copy(target ? &target->patch : NULL, sizeof(Patch));
    Parcel *tuning = parcel_copy(&after->tuning, sizeof after->tuning);
    Parcel *map =
        parcel_copy(same_map(&before->map, &after->map) ? NULL : &after->map, sizeof after->map);

    runtime_lock(runtime);
    if (other_sound)
        runtime_send_sound(runtime, &sound, COMMAND_LOAD);
    send_settings(runtime, before, after);
    if (other_sound && setup_wants_gm(after))
        runtime_send_value(runtime, PARAM_GM, 1); /* which the new sound has ended */
    if (target || before->has_morph)
        runtime_send_morph(runtime, target, after->morph_source, morph);
    runtime->setup.tuning = after->tuning;
    runtime_send_copy(runtime, COMMAND_TUNING, tuning);
    if (map) {
        runtime->setup.map = after->map;
        runtime->map_sent = runtime_send_copy(runtime, COMMAND_MAP, map);
    }
    runtime_unlock(runtime);
    runtime_renew_programs(runtime); /* the options are in every one */
    return true;
}

bool runtime_reconfigure(Runtime *runtime, const SoundSetup *before, const SoundSetup *after,
                         Error *error)
{
    return runtime_run_job(runtime, reconfigure, &(Change){before, after}, "the configuration",
                           error);
}
