#include "preset/program_table.h"

#include <string.h>

#include "base/memory.h"

/* A program, and the rest of its preset. A whole Preset is five times the size. */
typedef struct {
    Program program;
    Program *loaded; /* owns program.parts */
    char name[NAME_SIZE], description[PRESET_DESCRIPTION_SIZE], category[PRESET_CATEGORY_SIZE];
    char *model, *failure;
    PresetParts *parts; /* or NULL */
} Entry;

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

static bool is_wanted(const ProgramTable *table, const bool *wanted, int number)
{
    for (int i = 0; i < table->count; i++)
        if (table->programs[i]->number == number)
            return false;
    return number != PRESET_NO_PROGRAM && (!wanted || wanted[number % PROGRAMS_PER_BANK]);
}

ProgramTable *program_table_load(const SoundSetup *setup, const bool wanted[PROGRAMS_PER_BANK],
                                 ModelList *models)
{
    int count;
    ResourceEntry *files = paths_list(RESOURCE_PRESET, &count);
    Preset *preset = NEW(Preset, 1);
    ProgramTable *table = NEW(ProgramTable, 1);
    table->programs = NEW(Program *, (size_t)count);
    table->keeps_parts = setup->keeps_parts;
    for (int user = 1; user >= 0; user--)
        for (const ResourceEntry *file = files; file < files + count; file++)
            if (file->user == user && preset_load_listed(file, preset) &&
                is_wanted(table, wanted, preset->program))
                table->programs[table->count++] = &load_entry(setup, preset, models)->program;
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
    return false;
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
    patch_copy_sound(&preset->patch, &program->parts[0].patch);
    if (with_parts && entry->parts)
        preset->parts = *entry->parts;
    else if (with_parts)
        preset->parts.count = 0;
}

/* The part names the preset, and repeats what the options have changed in it. */
void program_to_part(const Program *program, const SoundSetup *setup, PresetPart *part)
{
    const Entry *entry = entry_of(program);
    float send = part->values[PARAM_REVERB];
    part_clear_sound(part);
    snprintf(part->preset, sizeof part->preset, "%s", entry->name);
    if (setup->has_model)
        snprintf(part->model, sizeof part->model, "%s", entry->model);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        bool is_placed = id <= PARAM_LATENT8 && *setup->instrument_model;
        if (!params[id].setup && (setup->is_set[id] || is_placed))
            part->values[id] = patch_get(&program->parts[0].patch, id);
    }
    if (part->placement.keeps_reverb)
        part->values[PARAM_REVERB] = send;
}
