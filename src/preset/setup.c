#include "preset/setup.h"

#include <string.h>

void setup_reset(SoundSetup *setup)
{
    *setup = (SoundSetup){0};
    preset_reset(&setup->preset);
    midi_map_reset(&setup->map);
    tuning_reset(&setup->tuning);
}

bool setup_set(SoundSetup *setup, const char *name, const char *value, Error *error)
{
    ParamId id;
    if (!param_find(name, &id, error) || !param_parse(id, value, &setup->values[id], error))
        return false;
    setup->is_set[id] = true;
    return true;
}

bool setup_choose_preset(SoundSetup *setup, const Preset *preset, Error *error)
{
    Preset chosen = *preset;
    char path[PATH_MAX];
    if (setup->has_model)
        memcpy(chosen.model, setup->preset.model, sizeof chosen.model);
    if (!paths_find(RESOURCE_MODEL, chosen.model, path, error))
        return !setup->has_model && fail(error, "preset %s: %s", preset->name, error->text);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (setup->is_set[id])
            chosen.patch.values[id] = setup->values[id];
    setup->preset = chosen;
    snprintf(setup->model_path, sizeof setup->model_path, "%s", path);
    return true;
}

void setup_apply(const SoundSetup *setup, Engine *engine)
{
    engine_set_patch(engine, &setup->preset.patch);
    engine_set_morph_target(engine, setup->has_morph ? &setup->morph.patch : NULL);
    engine_set_tuning(engine, &setup->tuning);
    midi_mapper_set_map(engine_midi_mapper(engine), &setup->map);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (setup->is_set[id] && params[id].setup && id != PARAM_DRONE)
            engine_set(engine, id, setup->values[id]);
    if (setup->is_set[PARAM_DRONE]) /* last, so that it starts on its note and channel */
        engine_set(engine, PARAM_DRONE, setup->values[PARAM_DRONE]);
}
