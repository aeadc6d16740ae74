/* Follows a change of configuration without undoing what the player has done since. */
#include <string.h>

#include "runtime/compare.h"
#include "runtime/runtime_internal.h"

static bool is_other_preset(const SoundSetup *before, const SoundSetup *after)
{
    const Patch *old = &before->preset.patch, *new = &after->preset.patch;
    bool differs = !before->has_preset || strcmp(before->preset.name, after->preset.name) != 0;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        differs |= !before->is_set[id] && !after->is_set[id] && old->values[id] != new->values[id];
    return after->has_preset && (differs || !same_path(&old->path, &new->path));
}

static void reconfigure_rig(Stage *stage, const SoundSetup *before, const SoundSetup *after)
{
    SoundSetup *setup = &stage->setup;
    setup->has_model = after->has_model;
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        setup->is_set[id] = after->is_set[id];
        setup->values[id] = after->values[id];
        if (before->is_set[id] != after->is_set[id] || before->values[id] != after->values[id])
            stage_send_value(stage, id, after->preset.patch.values[id]);
    }
    if (after->has_morph || before->has_morph)
        stage_send_morph(stage, after->has_morph ? &after->morph : NULL, after->morph_source);
    setup->tuning = after->tuning;
    stage_send_copy(stage, ORDER_TUNING, &after->tuning, sizeof after->tuning);
    if (!same_map(&before->map, &after->map)) {
        setup->map = after->map;
        stage->map_sent = stage_send_copy(stage, ORDER_MAP, &after->map, sizeof after->map);
    }
}

bool stage_reconfigure(Stage *stage, const SoundSetup *before, const SoundSetup *after,
                       Error *error)
{
    pthread_mutex_lock(&stage->loading);
    Preset sound = after->preset;
    bool other_preset = is_other_preset(before, after);
    if (!other_preset) {
        stage_sound(stage, &sound);
        memcpy(sound.model, after->preset.model, sizeof sound.model);
    }
    bool done = (!other_preset && strcmp(before->model_path, after->model_path) == 0) ||
                stage_change_sound(stage, &sound, after->model_path, ORDER_PATCH, error);
    if (done) {
        stage_lock(stage);
        reconfigure_rig(stage, before, after);
        stage_unlock(stage);
    }
    pthread_mutex_unlock(&stage->loading);
    return done;
}
