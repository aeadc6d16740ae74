#include "cli/sound_options.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "midi/scala.h"
#include "preset/map_file.h"

/* The file is needed before the other options are parsed. */
static const char *find_config(int argc, char **argv, const char *config)
{
    static const char joined[] = "--config=";
    for (int i = 0; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0)
            return NULL;
        if (strcmp(argv[i], "--config") == 0 && i + 1 < argc)
            config = argv[++i];
        else if (strncmp(argv[i], joined, strlen(joined)) == 0)
            config = argv[i] + strlen(joined);
    }
    return config;
}

static bool read_config(const char *path, SoundOptions *options, const Command *command,
                        const Option *const tables[], Error *error)
{
    char *text = text_read(path, INI_FILE_MAX_SIZE, error);
    bool done = text && config_parse(text, path, options, command, tables, error);
    free(text);
    return done;
}

static bool mentions(int argc, char **argv, const char *option)
{
    for (int i = 0; i < argc; i++)
        if (strcspn(argv[i], "=") == strlen(option) && !strncmp(argv[i], option, strlen(option)))
            return true;
    return false;
}

/* A list on the command line replaces the configuration's. */
static void drop_replaced_lists(const Option *table, int argc, char **argv)
{
    for (const Option *option = table; option->name; option++)
        if (option->repeated && mentions(argc, argv, option->name))
            option->repeated->count = 0;
}

static bool read_setting(SoundSetup *setup, const char *setting, Error *error)
{
    char *name = memory_copy_text(setting), *equals = strchr(name, '=');
    *equals = 0;
    bool done = setup_set(setup, text_trim(name), equals + 1, error);
    free(name);
    return done || fail_usage(error, "--set: %s", error->text);
}

static bool read_map(const char *name, MidiMap *map, Error *error)
{
    char path[PATH_MAX];
    return paths_find(RESOURCE_MAP, name, path, error) && control_map_load(path, map, error);
}

static void copy_rig(const Preset *from, Preset *to)
{
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (params[id].setup)
            to->patch.values[id] = from->patch.values[id];
}

/* What --instrument starts from. Of a sound with parts, only the model and the rig carry over. */
static void resume_sound(const Preset *last, Preset *preset)
{
    if (paths_find(RESOURCE_MODEL, last->model, (char[PATH_MAX]){0}, NULL)) {
        if (!last->parts.count)
            *preset = *last;
        memcpy(preset->model, last->model, sizeof preset->model);
    }
    copy_rig(last, preset);
}

/* The preset to start with, in the configuration's parts if that has any. */
static bool open_first_preset(SoundOptions *options, Preset *preset, Error *error)
{
    SoundSetup *setup = &options->setup;
    PresetParts *parts = &setup->preset.parts;
    PresetPart *first = &parts->items[0];
    const char *name = options->preset ? options->preset : *first->preset ? first->preset : NULL;
    setup->has_preset = name || *first->model || *first->instrument;
    preset_reset(preset);
    if (options->instrument && !options->model && options->last_sound)
        resume_sound(options->last_sound, preset);
    if (name && !preset_open(name, preset, error))
        return false;
    if (!parts->count)
        return true;
    if (!preset_merge_first_part(preset, error))
        return false;
    *first->preset = 0;
    preset->parts = *parts;
    return true;
}

/* A sound on the command line wins over a configuration's General MIDI. */
static bool read_gm(SoundOptions *options, int argc, char **argv, Error *error)
{
    SoundSetup *setup = &options->setup;
    if (options->gm && mentions(argc, argv, "--no-gm"))
        return fail_usage(error, "--gm and --no-gm contradict each other; give one of them");
    if (setup_wants_gm(setup) &&
        (mentions(argc, argv, "--preset") || mentions(argc, argv, "--model") ||
         mentions(argc, argv, "--instrument")))
        setup->is_set[PARAM_GM] = false;
    if (options->gm || options->no_gm) {
        setup->is_set[PARAM_GM] = true;
        setup->values[PARAM_GM] = options->gm;
    }
    return true;
}

/* An instrument that was trained in the panel is a preset of the user's, with a model of its own.
 */
static bool choose_instrument(SoundOptions *options, Error *error)
{
    SoundSetup *setup = &options->setup;
    const char *name = options->instrument;
    bool is_alone = !setup->has_preset && !setup->has_model;
    Error missing;
    if (setup_choose_instrument(setup, name, options->is_live && is_alone, &missing))
        return true;
    if (!is_alone || !paths_is_users(RESOURCE_PRESET, name)) {
        *error = missing;
        return false;
    }
    Preset *preset = NEW(Preset, 1);
    setup->has_instrument = true;
    bool done = preset_open_name(name, preset, error);
    copy_rig(&setup->preset, preset);
    done = done && setup_choose_preset(setup, preset, error);
    free(preset);
    return done;
}

static bool load(SoundOptions *options, Error *error)
{
    SoundSetup *setup = &options->setup;
    for (int i = 0; i < options->sets.count; i++)
        if (!read_setting(setup, options->sets.items[i], error))
            return false;
    setup->has_model = options->model;
    setup->has_morph = options->morph, setup->has_map = options->map;
    if (options->model)
        snprintf(setup->preset.model, sizeof setup->preset.model, "%s", options->model);
    if (options->morph)
        snprintf(setup->morph_source, sizeof setup->morph_source, "%s", options->morph);

    Preset preset;
    bool has_parts = setup->preset.parts.count > 0;
    bool done = open_first_preset(options, &preset, error) &&
                (!options->morph || morph_target_open(options->morph, &setup->morph, error)) &&
                (!options->map || read_map(options->map, &setup->map, error)) &&
                scala_load(options->scl, options->kbm, &setup->tuning, error) &&
                setup_choose_preset(setup, &preset, error);
    setup->keeps_parts = has_parts;
    return done && (!options->instrument || choose_instrument(options, error)) &&
           setup_apply_options(setup, &setup->preset, error) && setup_check_gm(setup, error);
}

bool sound_options_parse(SoundOptions *options, const Command *command, const Option *own, int argc,
                         char **argv, Operands *operands, Error *error)
{
    const Option sound[] = {
        {"--preset", "NAME_OR_FILE", "the sound; 'octone presets' lists them",
         .text = &options->preset},
        {"--model", "NAME_OR_FILE", "a model in place of the preset's", .text = &options->model},
        {"--instrument", "NAME", "one of the model's instruments, or of 'octone instruments'",
         .text = &options->instrument},
        {"--gm", NULL, "General MIDI: an instrument on each channel, and drums on 10",
         .flag = &options->gm},
        {"--no-gm", NULL, "never General MIDI, whatever a song asks for", .flag = &options->no_gm},
        {"--set", "PARAMETER=VALUE", "set one of 'octone params'; repeatable",
         .repeated = &options->sets},
        {"--morph", "NAME_OR_FILE", "the preset that the parameter morph leads to",
         .text = &options->morph},
        {"--map", "NAME_OR_FILE", "a controller map in place of CC 70 to 77",
         .text = &options->map},
        {"--scl", "FILE", "a Scala scale", .text = &options->scl},
        {"--kbm", "FILE", "a Scala keyboard map", .text = &options->kbm},
        OPTION_SEED(&options->setup.seed),
        {"--config", "FILE", "read options from a file; the command line wins",
         .text = &options->config},
        {0},
    };
    const Option *const tables[] = {own, sound, NULL};
    if (argc >= SOUND_MAX_ARGUMENTS)
        return fail_usage(error, "there are over %d arguments; move some to a --config file",
                          SOUND_MAX_ARGUMENTS - 1);
    setup_reset(&options->setup);
    const char *config = find_config(argc, argv, options->config);
    if (config && !read_config(config, options, command, tables, error))
        return false;
    drop_replaced_lists(own, argc, argv);
    memcpy(options->arguments, argv, (size_t)argc * sizeof *argv);
    return command_parse(command, tables, argc, options->arguments, operands, error) &&
           read_gm(options, argc, argv, error) && load(options, error);
}
