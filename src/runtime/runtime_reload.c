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

static void reconfigure_rig(Runtime *runtime, const SoundSetup *before, const SoundSetup *after)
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
    if (after->has_morph || before->has_morph)
        runtime_send_morph(runtime, after->has_morph ? &after->morph : NULL, after->morph_source);
    setup->tuning = after->tuning;
    runtime_send_copy(runtime, COMMAND_TUNING, &after->tuning, sizeof after->tuning);
    if (!same_map(&before->map, &after->map)) {
        setup->map = after->map;
        runtime->map_sent = runtime_send_copy(runtime, COMMAND_MAP, &after->map, sizeof after->map);
    }
}

bool runtime_reconfigure(Runtime *runtime, const SoundSetup *before, const SoundSetup *after,
                         Error *error)
{
    pthread_mutex_lock(&runtime->loading);
    Preset sound = after->preset;
    bool other_preset = is_other_preset(before, after);
    if (!other_preset) {
        runtime_sound(runtime, &sound);
        memcpy(sound.model, after->preset.model, sizeof sound.model);
    }
    bool done = (!other_preset && strcmp(before->model_path, after->model_path) == 0) ||
                runtime_change_sound(runtime, &sound, after->model_path, COMMAND_PATCH, error);
    if (done) {
        runtime_lock(runtime);
        reconfigure_rig(runtime, before, after);
        runtime_unlock(runtime);
    }
    pthread_mutex_unlock(&runtime->loading);
    return done;
}
