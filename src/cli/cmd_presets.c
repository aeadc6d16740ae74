#include <jansson.h>
#include <string.h>
#include <strings.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "cli/sound_options.h"

extern const Command command_presets;

typedef struct {
    const char *name, *description, *category;
    int bank, program;
} Saving;

/* What the list shows of a preset, which is far larger. */
typedef struct {
    char name[NAME_SIZE], description[PRESET_DESCRIPTION_SIZE], category[PRESET_CATEGORY_SIZE];
    char model[PATH_MAX];
    int program;
    bool user;
} Row;

typedef struct {
    Row *rows;
    int count;
} Rows;

static void add_row(const Preset *preset, void *context)
{
    Rows *list = context;
    list->rows = memory_resize(list->rows, (size_t)list->count + 1, sizeof(Row));
    Row *row = &list->rows[list->count++];
    memcpy(row->name, preset->name, sizeof row->name);
    memcpy(row->description, preset->description, sizeof row->description);
    memcpy(row->category, preset->category, sizeof row->category);
    text_copy_printable(row->model, sizeof row->model, preset->model);
    row->program = preset->program;
    row->user = preset->user;
}

static void print_json(const Row *presets, int count)
{
    json_t *list = json_array();
    for (const Row *preset = presets; preset < presets + count; preset++) {
        bool numbered = preset->program != PRESET_NO_PROGRAM;
        json_t *bank = numbered ? json_integer(preset->program / PROGRAMS_PER_BANK) : NULL;
        json_t *program = numbered ? json_integer(preset->program % PROGRAMS_PER_BANK) : NULL;
        json_array_append_new(list, json_pack("{ss ss ss ss so? so? sb}", "name", preset->name,
                                              "category", preset->category, "description",
                                              preset->description, "model", preset->model, "bank",
                                              bank, "program", program, "user", preset->user));
    }
    command_print_json(list);
}

static void print_table(const Row *presets, int count)
{
    printf("%9s  %-22s %-12s %s\n", "program", "name", "category", "description");
    for (const Row *preset = presets; preset < presets + count; preset++) {
        char number[32] = "";
        if (preset->program >= PROGRAMS_PER_BANK)
            snprintf(number, sizeof number, "%d:%d", preset->program / PROGRAMS_PER_BANK,
                     preset->program % PROGRAMS_PER_BANK);
        else if (preset->program != PRESET_NO_PROGRAM)
            snprintf(number, sizeof number, "%d", preset->program);
        printf("%9s  %-22s %-12s %s%s\n", number, preset->name, preset->category,
               preset->user ? "(yours) " : "", preset->description);
    }
}

/* Those without a number come last. */
static int compare_programs(const void *a, const void *b)
{
    const Row *first = a, *second = b;
    if (first->program == second->program)
        return strcasecmp(first->name, second->name);
    return (unsigned)first->program < (unsigned)second->program ? -1 : 1;
}

static void list(bool json)
{
    int count;
    ResourceEntry *files = paths_list(RESOURCE_PRESET, &count);
    Preset *preset = NEW(Preset, 1);
    Rows list = {.rows = NEW(Row, 1)};
    for (int i = 0; i < count; i++)
        if (preset_load_listed(&files[i], preset))
            add_row(preset, &list);
    preset_visit_instruments(add_row, &list);
    qsort(list.rows, (size_t)list.count, sizeof(Row), compare_programs);
    (json ? print_json : print_table)(list.rows, list.count);
    free(list.rows);
    free(preset);
    free(files);
}

static bool save(SoundSetup *setup, const Saving *saving, Error *error)
{
    Preset *preset = &setup->preset;
    if (saving->description)
        text_copy_printable(preset->description, sizeof preset->description, saving->description);
    if (saving->category)
        text_copy_printable(preset->category, sizeof preset->category, saving->category);
    if (saving->program != PRESET_NO_PROGRAM)
        preset->program = saving->bank * PROGRAMS_PER_BANK + saving->program;
    else
        preset->program = preset_program_named(saving->name);

    char path[PATH_MAX];
    if (!preset_save_as(preset, saving->name, path, error))
        return false;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (setup->is_set[id] && params[id].setup)
            log_warning("%s is not part of a sound, so it was not saved", params[id].name);
    log_note("saved %s", path);
    return true;
}

static bool run(int argc, char **argv, Error *error)
{
    Saving saving = {.program = PRESET_NO_PROGRAM};
    bool json = false;
    const Option own[] = {
        {"--save", "NAME_OR_FILE", "save the sound of the other options as your preset",
         .text = &saving.name},
        {"--description", "TEXT", "its description", .text = &saving.description},
        {"--category", "TEXT", "its category", .text = &saving.category},
        {"--program", "N", "its MIDI program, from 0", .integer = &saving.program,
         .max = PROGRAMS_PER_BANK - 1},
        {"--bank", "N", "the bank of that program (0)", .integer = &saving.bank,
         .max = PRESET_MAX_BANK},
        OPTION_JSON(&json),
        {0},
    };
    SoundOptions *options = NEW(SoundOptions, 1);
    bool done = sound_options_parse(options, &command_presets, own, argc, argv, NULL, error);
    if (done && saving.name)
        done = save(&options->setup, &saving, error);
    else if (done)
        list(json);
    free(options);
    return done;
}

const Command command_presets = {"presets", "[--save NAME]", "List the presets, or save one", run};
