#include "preset/program_table.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "engine/instrument_patch.h"
#include "preset/orchestra.h"

/* A program, and the rest of its preset. A whole Preset is five times the size. */
typedef struct {
    Program program;
    Program *loaded; /* owns program.parts */
    char name[NAME_SIZE], description[PRESET_DESCRIPTION_SIZE], category[PRESET_CATEGORY_SIZE];
    char *model, *failure;
    PresetParts *parts; /* or NULL */
} Entry;

typedef struct {
    ProgramTable table;
    float settings[PARAM_COUNT];
    PartSetup instruments_part; /* which all of them share, for its model and placement */
} Table;

static const Entry *entry_of(const Program *program)
{
    return (const Entry *)program;
}

static Entry *load_entry(const SoundSetup *setup, Preset *preset, ModelList *models)
{
    Entry *entry = NEW(Entry, 1);
    Error error;
    entry->program.number = preset->program;
    if (setup_apply_options(setup, preset, &error))
        entry->loaded = program_load(preset, models, &error);
    if (!entry->loaded) {
        entry->failure = memory_copy_text(error.text);
        return entry;
    }
    entry->program = *entry->loaded;
    memcpy(entry->name, preset->name, sizeof entry->name);
    memcpy(entry->description, preset->description, sizeof entry->description);
    memcpy(entry->category, preset->category, sizeof entry->category);
    entry->model = memory_copy_text(preset->model);
    if (preset->parts.count)
        *(entry->parts = NEW(PresetParts, 1)) = preset->parts;
    return entry;
}

static bool is_wanted(const ProgramTable *table, const WantedPrograms *wanted, int number)
{
    if (number == PRESET_NO_PROGRAM || program_table_find(table, number))
        return false;
    bool is_instrument = number == KIT_PROGRAM ||
                         number / PROGRAMS_PER_BANK == INSTRUMENT_PROGRAMS / PROGRAMS_PER_BANK;
    return !wanted ||
           (is_instrument ? wanted->instruments : wanted->programs[number % PROGRAMS_PER_BANK]);
}

/* An installation without the orchestra still plays its presets, so only damage is worth a word. */
static void open_orchestra(ProgramTable *table, const SoundSetup *setup, ModelList *models)
{
    char path[PATH_MAX];
    Error error;
    if (!paths_find(RESOURCE_MODEL, setup_gm_model(setup), path, &error))
        return;
    table->orchestra = model_list_open(models, path, &error);
    if (!table->orchestra)
        log_warning("%s. General MIDI cannot be played", error.text);
    table->hides_instruments = setup->has_model && strcmp(path, setup->model_path) != 0;
}

static void add_instruments(Table *whole, const SoundSetup *setup, const ResourceEntry *files,
                            int count)
{
    ProgramTable *table = &whole->table;
    const Model *model = whole->instruments_part.model = table->orchestra;
    whole->instruments_part.placement = PLAIN_PLACEMENT;
    for (int i = 0; i < model->instrument_count; i++) {
        const Instrument *instrument = &model->instruments[i];
        if (!is_wanted(table, NULL, instrument_program(instrument)))
            continue;
        Entry *entry = NEW(Entry, 1);
        entry->program = (Program){instrument_program(instrument), 1, &whole->instruments_part,
                                   instrument, whole->settings};
        instrument_preset_name(instrument, files, count, entry->name);
        text_copy_printable(entry->description, sizeof entry->description, instrument->name);
        text_copy_printable(entry->category, sizeof entry->category, instrument->family);
        entry->model = memory_copy_text(setup_gm_model(setup));
        table->programs[table->count++] = &entry->program;
    }
}

ProgramTable *program_table_load(const SoundSetup *setup, const WantedPrograms *wanted,
                                 ModelList *models)
{
    int count;
    ResourceEntry *files = paths_list(RESOURCE_PRESET, &count);
    Preset *preset = NEW(Preset, 1);
    Table *whole = NEW(Table, 1);
    ProgramTable *table = &whole->table;
    table->programs = NEW(Program *, (size_t)count + PROGRAMS_PER_BANK + 1);
    table->keeps_parts = setup->keeps_parts;
    table->settings = whole->settings;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        whole->settings[id] = setup->is_set[id] && !params[id].setup ? setup->values[id] : NAN;
    for (int user = 1; user >= 0; user--)
        for (const ResourceEntry *file = files; file < files + count; file++)
            if (file->user == user && preset_load_listed(file, preset) &&
                is_wanted(table, wanted, preset->program))
                table->programs[table->count++] = &load_entry(setup, preset, models)->program;
    if (!wanted || wanted->instruments)
        open_orchestra(table, setup, models);
    if (table->orchestra)
        add_instruments(whole, setup, files, count);
    free(preset);
    free(files);
    return table;
}

void program_table_free(ProgramTable *table)
{
    if (!table)
        return;
    for (int i = 0; i < table->count; i++) {
        Entry *entry = (Entry *)table->programs[i];
        free(entry->loaded);
        free(entry->model);
        free(entry->failure);
        free(entry->parts);
        free(entry);
    }
    free(table->programs);
    free(table);
}

bool program_table_uses(const ProgramTable *table, const Model *model)
{
    for (int i = 0; i < table->count; i++)
        if (program_uses(table->programs[i], model))
            return true;
    return model == table->orchestra;
}

const char *program_failure(const Program *program)
{
    return entry_of(program)->failure;
}

void program_to_preset(const Program *program, Preset *preset, bool with_parts)
{
    const Entry *entry = entry_of(program);
    memcpy(preset->name, entry->name, sizeof entry->name);
    memcpy(preset->description, entry->description, sizeof entry->description);
    memcpy(preset->category, entry->category, sizeof entry->category);
    snprintf(preset->model, sizeof preset->model, "%s", entry->model);
    preset->program = program->number;
    Patch scratch;
    patch_copy_sound(&preset->patch, program_patch(program, 0, &scratch));
    if (with_parts && entry->parts)
        preset->parts = *entry->parts;
    else if (with_parts)
        preset->parts.count = 0;
    else
        memcpy(preset->parts.items[0].name, entry->name, sizeof entry->name);
}

/* The part names the preset, and repeats what the options have changed in it. */
void program_to_part(const Program *program, const SoundSetup *setup, PresetPart *part)
{
    const Entry *entry = entry_of(program);
    float send = part->values[PARAM_REVERB];
    Patch scratch;
    const Patch *patch = program_patch(program, 0, &scratch);
    part_clear_sound(part);
    snprintf(part->preset, sizeof part->preset, "%s", entry->name);
    if (setup->has_model)
        snprintf(part->model, sizeof part->model, "%s", entry->model);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!params[id].setup && setup->is_set[id])
            part->values[id] = patch_get(patch, id);
    if (part->placement.keeps_reverb)
        part->values[PARAM_REVERB] = send;
}
