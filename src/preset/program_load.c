#include "preset/program_load.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "engine/instrument_patch.h"

enum { LONGEST_CHAIN = 8 }; /* of presets that each take their first part from the next */

/* Takes another preset's sound, but for what this one has lines of its own for. */
static void take_base(Preset *sound, const Preset *base)
{
    if (!*sound->instrument) {
        memcpy(sound->instrument, base->instrument, sizeof sound->instrument);
        sound->may_lack_instrument = base->may_lack_instrument || sound->has_model_line;
        for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++) {
            if (base->has_line[id] && !sound->has_line[id])
                preset_set(sound, id, base->patch.values[id]);
        }
    }
    if (!sound->has_model_line)
        memcpy(sound->model, base->model, sizeof sound->model);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!sound->has_line[id] && !params[id].setup)
            patch_set(&sound->patch, id, patch_get(&base->patch, id));
    if (!sound->patch.path.count)
        sound->patch.path = base->patch.path;
}

/* Changes a preset's sound as a part's lines say. */
// NOLINTNEXTLINE(misc-no-recursion): the chain is bounded
static bool apply_part(const PresetPart *part, Preset *sound, int chain, Error *error)
{
    if (*part->preset) {
        if (chain == LONGEST_CHAIN)
            return fail(error, "the preset %s takes its first part from itself; name another there",
                        part->preset);
        Preset *base = NEW(Preset, 1);
        bool found = preset_open(part->preset, base, error) &&
                     (!base->parts.count || apply_part(base->parts.items, base, chain + 1, error));
        if (found)
            take_base(sound, base);
        free(base);
        if (!found)
            return false;
    }
    if (*part->model)
        preset_replace_model(sound, part->model);
    if (*part->instrument) {
        memcpy(sound->instrument, part->instrument, sizeof sound->instrument);
        sound->may_lack_instrument = false;
        memset(sound->has_line + PARAM_LATENT1, 0, KNOBS * sizeof(bool));
    }
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!isnan(part->values[id]))
            preset_set(sound, id, part->values[id]);
    return true;
}

static bool fail_part(const Preset *preset, int part, Error *error)
{
    return preset->parts.count
               ? fail(error, "preset %s, part %d: %s", preset->name, part + 1, error->text)
               : fail(error, "preset %s: %s", preset->name, error->text);
}

bool preset_merge_first_part(Preset *preset, Error *error)
{
    PresetPart *first = &preset->parts.items[0];
    if (!preset->parts.count)
        return true;
    if (!apply_part(first, preset, 0, error))
        return fail_part(preset, 0, error);
    char name[NAME_SIZE] = "";
    if (*first->name || *first->instrument || *first->preset)
        part_name_sound(first, name);
    part_clear_sound(first);
    memcpy(first->name, *name ? name : preset->instrument, NAME_SIZE);
    return true;
}

static bool place_instrument(Preset *sound, const Model *model, Error *error)
{
    Error ignored;
    const Instrument *instrument = model_find_instrument(
        model, sound->instrument, sound->may_lack_instrument ? &ignored : error);
    if (!instrument && !sound->may_lack_instrument)
        return false;
    *sound->instrument = 0;
    float lines[PARAM_FIRST_ROUTE];
    memcpy(lines, sound->patch.values, sizeof lines);
    if (instrument)
        instrument_place(model, instrument, &sound->patch);
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (sound->has_line[id])
            sound->patch.values[id] = lines[id];
    return true;
}

static const Model *open_model(const Preset *sound, ModelList *models, Error *error)
{
    char path[PATH_MAX];
    return paths_find(RESOURCE_MODEL, sound->model, path, error)
               ? model_list_open(models, path, error)
               : NULL;
}

static bool load_other_part(const PresetPart *part, ModelList *models, PartSetup *setup,
                            Error *error)
{
    Preset *sound = NEW(Preset, 1);
    preset_reset(sound);
    bool loaded = apply_part(part, sound, 0, error) &&
                  (setup->model = open_model(sound, models, error)) &&
                  (!*sound->instrument || place_instrument(sound, setup->model, error));
    setup->patch = sound->patch;
    free(sound);
    return loaded;
}

/* The error of a model's file names that file, which is all that a lone sound needs. */
static bool load_parts(Preset *preset, ModelList *models, Program *program, Error *error)
{
    PartSetup *setups = program->parts;
    if (!(setups[0].model = open_model(preset, models, error)))
        return false;
    if (*preset->instrument && !place_instrument(preset, setups[0].model, error))
        return fail_part(preset, 0, error);
    setups[0].patch = preset->patch;
    for (int i = 0; i < program->part_count; i++) {
        setups[i].placement = preset_placement(preset, i);
        if (i > 0 && !load_other_part(&preset->parts.items[i], models, &setups[i], error))
            return fail_part(preset, i, error);
    }
    return true;
}

Program *program_new(int part_count)
{
    struct {
        Program program;
        PartSetup parts[];
    } *block = memory_new(1, sizeof *block + (size_t)part_count * sizeof(PartSetup));
    block->program = (Program){PRESET_NO_PROGRAM, part_count, .parts = block->parts};
    return &block->program;
}

Program *program_load(Preset *preset, ModelList *models, Error *error)
{
    Program *program = program_new(preset->parts.count ? preset->parts.count : 1);
    program->number = preset->program;
    if (load_parts(preset, models, program, error))
        return program;
    free(program);
    return NULL;
}

bool morph_target_prepare(Preset *target, Error *error)
{
    if (!preset_merge_first_part(target, error))
        return false;
    if (!*target->instrument)
        return true;
    ModelList models = {0};
    const Model *model = open_model(target, &models, error);
    bool placed = model && place_instrument(target, model, error);
    model_list_clear(&models);
    return placed || fail_part(target, 0, error);
}

bool morph_target_open(const char *name_or_file, Preset *target, Error *error)
{
    return preset_open(name_or_file, target, error) && morph_target_prepare(target, error);
}
