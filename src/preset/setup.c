#include "preset/setup.h"

#include <string.h>

#include "base/memory.h"
#include "engine/instrument_patch.h"
#include "preset/orchestra.h"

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

bool setup_chooses_sound(const SoundSetup *setup)
{
    bool chooses = setup->has_preset || setup->has_model || setup->has_instrument ||
                   setup->has_morph || setup->keeps_parts;
    for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++)
        chooses |= setup->is_set[id];
    return chooses;
}

const char *setup_gm_model(const SoundSetup *setup)
{
    return setup->has_model && setup_wants_gm(setup) ? setup->preset.model : ORCHESTRA;
}

bool setup_check_gm(const SoundSetup *setup, Error *error)
{
    char path[PATH_MAX];
    if (!setup_wants_gm(setup))
        return true;
    if (!paths_find(RESOURCE_MODEL, setup_gm_model(setup), path, error))
        return false;
    if (!setup->has_model)
        return true;
    Model *model = model_load(path, false, error);
    if (!model)
        return false;
    bool has_programs = false;
    for (int i = 0; i < model->instrument_count; i++)
        has_programs |= instrument_program(&model->instruments[i]) >= INSTRUMENT_PROGRAMS;
    model_free(model);
    return has_programs ||
           fail_usage(error, "%s: has no General MIDI programs; leave out --model or --gm", path);
}

static bool is_turned_off(const SoundSetup *setup, ParamId id)
{
    return setup->is_set[id] && setup->values[id] == 0;
}

static void imply_gm_settings(const SoundSetup *setup, Patch *patch)
{
    bool refuses = setup_chooses_sound(setup) || is_turned_off(setup, PARAM_GM) ||
                   is_turned_off(setup, PARAM_PROGRAM_CHANGE);
    patch->values[PARAM_GM_RESET] = setup_wants_gm(setup) || !refuses;
    if (setup->is_set[PARAM_VOICES])
        patch->values[PARAM_GM_VOICES] = setup->values[PARAM_VOICES];
}

bool setup_apply_options(const SoundSetup *setup, Preset *preset, Error *error)
{
    if (!preset_merge_first_part(preset, error))
        return false;
    if (setup->has_model)
        preset_replace_model(preset, setup->preset.model);
    imply_gm_settings(setup, &preset->patch);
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
        *chosen.parts.items[0].name = 0;
        if (preset_placement(&chosen, 0).keeps_reverb)
            chosen.patch.values[PARAM_REVERB] = setup->preset.patch.values[PARAM_REVERB];
    }
    setup->preset = chosen;
    snprintf(setup->model_path, sizeof setup->model_path, "%s", path);
    return true;
}

/* Keeps the parts, and the `setup` parameters that the preset may carry. */
static bool choose_instrument_preset(SoundSetup *setup, const Model *orchestra,
                                     const Instrument *instrument, Error *error)
{
    Preset *preset = NEW(Preset, 1);
    preset_of_instrument(orchestra, instrument, preset);
    preset->parts = setup->preset.parts;
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (params[id].setup)
            preset->patch.values[id] = setup->preset.patch.values[id];
    bool done = setup_choose_preset(setup, preset, error);
    free(preset);
    return done;
}

bool setup_choose_piano(SoundSetup *setup, Error *error)
{
    Model *orchestra = orchestra_load(error);
    if (!orchestra)
        return false;
    const Instrument *piano = instrument_of_program(orchestra, INSTRUMENT_PROGRAMS);
    bool done = piano ? choose_instrument_preset(setup, orchestra, piano, error)
                      : fail(error, "the model " ORCHESTRA " has no piano; install Octone again");
    model_free(orchestra);
    return done;
}

/* Goes over to the orchestra, in place of `*model`, if only that has the instrument. */
static const Instrument *find_instrument(SoundSetup *setup, Model **model, const char *name,
                                         Error *error)
{
    Error own, other;
    const Instrument *instrument = model_find_instrument(*model, name, &own);
    Model *orchestra = instrument || setup->has_model ? NULL : orchestra_load(&other);
    if (orchestra && (instrument = model_find_instrument(orchestra, name, &other))) {
        model_free(*model);
        *model = orchestra;
        preset_replace_model(&setup->preset, ORCHESTRA);
        paths_find_name(RESOURCE_MODEL, ORCHESTRA, setup->model_path, NULL);
        return instrument;
    }
    if (!instrument)
        error_set(error, true, "%s",
                  orchestra && !(*model)->instrument_count ? other.text : own.text);
    model_free(orchestra);
    return instrument;
}

static void keep_instrument(SoundSetup *setup, const Model *model, const Instrument *instrument)
{
    instrument_place(model, instrument, &setup->preset.patch);
    memcpy(setup->preset.parts.items[0].name, instrument->name, NAME_SIZE);
    setup->has_instrument = true;
    *setup->preset.instrument = 0;
}

bool setup_choose_instrument(SoundSetup *setup, const char *name, bool may_replace, Error *error)
{
    Model *model = model_load(setup->model_path, false, error);
    const Instrument *instrument = model ? find_instrument(setup, &model, name, error) : NULL;
    bool done = instrument != NULL;
    if (done && may_replace && strcmp(setup->preset.model, ORCHESTRA) == 0)
        done = choose_instrument_preset(setup, model, instrument, error);
    if (done)
        keep_instrument(setup, model, instrument);
    model_free(model);
    return done && setup_apply_options(setup, &setup->preset, error);
}

void setup_apply(const SoundSetup *setup, const Program *program, Engine *engine)
{
    engine_load(engine, program);
    engine_set_morph_target(engine, setup->has_morph ? &setup->morph.patch : NULL);
    engine_set_tuning(engine, &setup->tuning);
    midi_mapper_set_map(engine_midi_mapper(engine), &setup->map);
    engine_set(engine, PARAM_GM_RESET, setup->preset.patch.values[PARAM_GM_RESET]);
    engine_set(engine, PARAM_GM_VOICES, setup->preset.patch.values[PARAM_GM_VOICES]);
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
