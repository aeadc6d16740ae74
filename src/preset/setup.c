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

static bool find_instrument(const char *model_path, const char *name, float knobs[KNOBS],
                            Error *error)
{
    Model *model = model_load(model_path, false, error);
    const Instrument *instrument = model ? model_find_instrument(model, name, error) : NULL;
    if (instrument)
        model_instrument_knobs(model, instrument, knobs);
    model_free(model);
    return instrument != NULL;
}

/* Turns the preset's instrument into latents. A model from --model need not have it. */
static bool place_instrument(const SoundSetup *setup, Preset *preset, const char *model_path,
                             Error *error)
{
    float knobs[KNOBS];
    bool found = find_instrument(model_path, preset->instrument, knobs, error);
    for (int i = 0; found && i < KNOBS; i++)
        if (!preset->has_latent[i])
            preset->patch.values[PARAM_LATENT1 + i] = knobs[i];
    *preset->instrument = 0;
    return found || setup->has_model || fail(error, "preset %s: %s", preset->name, error->text);
}

bool setup_choose_preset(SoundSetup *setup, const Preset *preset, Error *error)
{
    Preset chosen = *preset;
    char path[PATH_MAX];
    if (setup->has_model)
        memcpy(chosen.model, setup->preset.model, sizeof chosen.model);
    if (!paths_find(RESOURCE_MODEL, chosen.model, path, error))
        return !setup->has_model && fail(error, "preset %s: %s", preset->name, error->text);
    if (!*chosen.instrument && strcmp(path, setup->instrument_model) == 0)
        memcpy(chosen.patch.values + PARAM_LATENT1, setup->instrument_knobs,
               sizeof setup->instrument_knobs);
    if (*chosen.instrument && !place_instrument(setup, &chosen, path, error))
        return false;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (setup->is_set[id])
            chosen.patch.values[id] = setup->values[id];
    setup->preset = chosen;
    snprintf(setup->model_path, sizeof setup->model_path, "%s", path);
    return true;
}

bool setup_choose_instrument(SoundSetup *setup, const char *name, Error *error)
{
    if (!find_instrument(setup->model_path, name, setup->instrument_knobs, error))
        return false;
    memcpy(setup->instrument_model, setup->model_path, sizeof setup->instrument_model);
    *setup->preset.instrument = 0;
    return setup_choose_preset(setup, &setup->preset, error);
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
