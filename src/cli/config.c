/* Reads a configuration file into a command's own option tables. */
#include <string.h>

#include "base/log.h"
#include "base/text.h"
#include "cli/sound_options.h"

enum { CONFIG_VERSION = 2 };

typedef struct {
    SoundOptions *options;
    const Command *command;
    const Option *const *tables;
} Config;

static const Option *find_option(const Config *config, const char *key, Nearest *nearest)
{
    for (const Option *const *table = config->tables; *table; table++) {
        for (const Option *option = *table; option->name; option++) {
            const char *name = option->name + strlen("--");
            if (strcmp(name, "config") == 0)
                continue;
            if (text_same_name(name, key))
                return option;
            text_offer(nearest, name);
        }
    }
    return NULL;
}

static bool names_file(const Option *option, const char *value)
{
    const char *kind = option->value ? option->value : "";
    if (strcmp(kind, "NAME_OR_FILE") == 0)
        return ini_names_file(value);
    return strncmp(kind, "FILE", strlen("FILE")) == 0 || strcmp(kind, "FOLDER") == 0;
}

/* Hands the entry to the command line's parser, as "--key=value". */
static bool take_option(Config *config, const Option *option, const IniEntry *entry, Error *error)
{
    if (option->flag)
        return ini_switch(entry, option->flag, error);
    char path[PATH_MAX];
    bool file = names_file(option, entry->value);
    if (file && !ini_path(entry, path, error))
        return false;

    SoundOptions *options = config->options;
    char *word = options->text + options->text_used;
    size_t room = sizeof options->text - options->text_used;
    size_t length = (size_t)snprintf(word, room, "%s=%s", option->name, file ? path : entry->value);
    if (length >= room)
        return fail(error, "the options hold more than %d bytes; remove some", CONFIG_TEXT_SIZE);
    options->text_used += length + 1;
    const Option table[] = {*option, {0}};
    return command_parse(config->command, (const Option *[]){table, NULL}, 1, &word, NULL, error);
}

static bool take_quiet(const IniEntry *entry, Error *error)
{
    bool quiet;
    if (!ini_switch(entry, &quiet, error))
        return false;
    log_set_quiet(quiet || log_is_quiet());
    return true;
}

static bool take(void *context, const IniEntry *entry, Error *error)
{
    Config *config = context;
    const char *section = entry->section, *key = entry->key + strspn(entry->key, "-");
    if (parts_own_section(section))
        return parts_take(&config->options->setup.preset.parts, entry, error);
    bool parameters = text_same_name(section, "parameters");
    if (*section && !parameters && !text_same_name(section, "options") &&
        !text_same_name(section, config->command->name))
        return true;

    Nearest nearest = {.typed = key};
    /* `gm = no` refuses General MIDI, which the flag could not say, so it goes to the parameter. */
    parameters |= text_same_name(key, params[PARAM_GM].name) && *entry->value;
    const Option *option = parameters ? NULL : find_option(config, key, &nearest);
    if (option)
        return !*entry->value || take_option(config, option, entry, error);
    if (text_same_name(key, "quiet"))
        return take_quiet(entry, error);
    ParamId id;
    if (parameters || param_find(key, &id, NULL))
        return setup_set(&config->options->setup, key, entry->value, error);
    return fail(error,
                "%s has no option named '%.80s'; did you mean '%s'? Another command's options go "
                "in its own section, such as [play]",
                config->command->name, key, nearest.best);
}

bool config_parse(const char *text, const char *path, SoundOptions *options, const Command *command,
                  const Option *const tables[], Error *error)
{
    static const char *const sections[] = {"options", "parameters",  "play", "render",
                                           "follow",  PART_SECTIONS, NULL};
    static const IniFormat format = {"configuration", CONFIG_VERSION, sections, take};
    return !*text || /* so that /dev/null can stand for no configuration */
           (ini_file_parse(text, path, &format, &(Config){options, command, tables}, error) &&
            parts_finish(&options->setup.preset.parts, path, error));
}
