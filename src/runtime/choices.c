#include "runtime/choices.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"
#include "preset/ini_file.h"

enum { CHOICES_VERSION = 1 };

const char *const choice_names[] = {"output", "block", "input", "midi", "scale", "key_map", NULL};

const char *choice_or_option(const MadeChoice *choice, const char *option)
{
    bool stands = choice->is_made && (!*option || strcmp(option, choice->over) == 0);
    return stands ? choice->value : option;
}

static bool take(void *context, const IniEntry *entry, Error *error)
{
    int index;
    if (!ini_choose(entry->key, choice_names, "key", &index, error))
        return false;
    MadeChoice *choice = &((Choices *)context)->items[index];
    bool is_option = text_same_name(entry->section, "over");
    choice->is_made |= !is_option;
    char *text = is_option ? choice->over : choice->value;
    bool is_off = index == CHOICE_INPUT && text_same_name(entry->value, INPUT_OFF);
    size_t used = index == CHOICE_MIDI ? strlen(text) : 0;
    int length = snprintf(text + used, CHOICE_SIZE - used, "%s%s", used ? "\n" : "",
                          is_off ? INPUT_OFF : entry->value);
    return used + (size_t)length < CHOICE_SIZE ||
           fail(error, "%s is longer than %d bytes; shorten it", entry->key, CHOICE_SIZE - 1);
}

bool choices_parse(const char *text, const char *path, Choices *choices, Error *error)
{
    static const char *const sections[] = {"choices", "over", NULL};
    static const IniFormat format = {"list of choices", CHOICES_VERSION, sections, take};
    memset(choices, 0, sizeof *choices);
    bool done = !text[strspn(text, " \t\n")] || ini_file_parse(text, path, &format, choices, error);
    if (!done)
        memset(choices, 0, sizeof *choices);
    return done;
}

bool choices_load(Choices *choices, const char *path, Error *error)
{
    memset(choices, 0, sizeof *choices);
    if (!file_stamp(path))
        return true;
    char *text = text_read(path, INI_FILE_MAX_SIZE, error);
    bool done = text && choices_parse(text, path, choices, error);
    free(text);
    return done;
}

static void write_lines(FILE *stream, const char *key, const char *value)
{
    char lines[CHOICE_SIZE], *rest = lines;
    snprintf(lines, sizeof lines, "%s", value);
    while (rest)
        ini_write_text(stream, key, strsep(&rest, "\n"));
}

bool choices_save(const Choices *choices, const char *path, Error *error)
{
    if (!file_make_parents(path, error))
        return false;
    IniWriter writer;
    ini_writer_open(&writer, "choices", CHOICES_VERSION);
    for (int i = 0; i < CHOICE_COUNT; i++)
        if (choices->items[i].is_made)
            write_lines(writer.stream, choice_names[i], choices->items[i].value);
    fputs("\n[over]\n", writer.stream);
    for (int i = 0; i < CHOICE_COUNT; i++)
        if (choices->items[i].is_made && *choices->items[i].over)
            write_lines(writer.stream, choice_names[i], choices->items[i].over);
    return ini_writer_save(&writer, path, error);
}
