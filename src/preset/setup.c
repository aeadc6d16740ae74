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

static bool takes_chosen_instrument(const SoundSetup *setup, const Preset *preset)
{
    char path[PATH_MAX];
    return *setup->instrument_model && !*preset->instrument &&
           paths_find(RESOURCE_MODEL, preset->model, path, NULL) &&
           strcmp(path, setup->instrument_model) == 0;
}

bool setup_apply_options(const SoundSetup *setup, Preset *preset, Error *error)
{
    if (!preset_merge_first_part(preset, error))
        return false;
    if (setup->has_model)
        preset_replace_model(preset, setup->preset.model);
    if (takes_chosen_instrument(setup, preset))
        memcpy(preset->patch.values + PARAM_LATENT1, setup->instrument_knobs,
               sizeof setup->instrument_knobs);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        if (!setup->is_set[id])
            continue;
        preset_set(preset, id, setup->values[id]);
        for (int part = 1; part < preset->parts.count && !params[id].setup; part++)
            preset->parts.items[part].values[id] = setup->values[id];
    }
    return true;
}

bool setup_choose_preset(SoundSetup *setup, const Preset *preset, Error *error)
{
    Preset chosen = *preset;
    char path[PATH_MAX];
    if (!setup_apply_options(setup, &chosen, error))
        return false;
    if (!paths_find(RESOURCE_MODEL, chosen.model, path, error))
        return !setup->has_model && fail(error, "preset %s: %s", preset->name, error->text);
    if (setup->keeps_parts) {
        chosen.parts = setup->preset.parts;
        if (preset_placement(&chosen, 0).keeps_reverb)
            chosen.patch.values[PARAM_REVERB] = setup->preset.patch.values[PARAM_REVERB];
    }
    setup->preset = chosen;
    snprintf(setup->model_path, sizeof setup->model_path, "%s", path);
    return true;
}

bool setup_choose_instrument(SoundSetup *setup, const char *name, Error *error)
{
    Model *model = model_load(setup->model_path, false, error);
    bool found = model && instrument_find_knobs(model, name, setup->instrument_knobs, error);
    model_free(model);
    if (!found)
        return false;
    memcpy(setup->instrument_model, setup->model_path, sizeof setup->instrument_model);
    *setup->preset.instrument = 0;
    return setup_apply_options(setup, &setup->preset, error);
}

void setup_apply(const SoundSetup *setup, const Program *program, Engine *engine)
{
    engine_load(engine, program);
    engine_set_morph_target(engine, setup->has_morph ? &setup->morph.patch : NULL);
    engine_set_tuning(engine, &setup->tuning);
    midi_mapper_set_map(engine_midi_mapper(engine), &setup->map);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (setup->is_set[id] && params[id].setup && id != PARAM_DRONE)
            engine_set(engine, id, setup->values[id]);
    if (setup->is_set[PARAM_DRONE]) /* last, so that it starts on its note and channel */
        engine_set(engine, PARAM_DRONE, setup->values[PARAM_DRONE]);
}

Engine *setup_new_engine(const SoundSetup *setup, const Program *program, int rate)
{
    Engine *engine = engine_new(rate, program->parts[0].model, (uint64_t)setup->seed);
    setup_apply(setup, program, engine);
    return engine;
}
