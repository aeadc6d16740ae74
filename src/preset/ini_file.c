#include "preset/ini_file.h"

#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"

#define NO_BREAK_SPACE "\xc2\xa0"

typedef struct {
    const char *path;
    const IniFormat *format;
    void *context;
    Error *error;
    bool version_only; /* the first of two passes */
    char section[64];
} Reading;

static bool is_blank(char letter)
{
    return !letter || letter == ' ' || letter == '\t';
}

/* ';' after a space, or '#' between spaces, so that "C# #2" stays text. */
static void cut_comment(char *text)
{
    for (char *at = text; *at; at++) {
        if ((at == text || is_blank(at[-1])) && (*at == ';' || (*at == '#' && is_blank(at[1])))) {
            *at = 0;
            return;
        }
    }
}

/* Within double quotes, two of them stand for one. */
static char *plain_value(char *text)
{
    text = text_trim(text);
    char *end = text + 1;
    while (*text == '"' && (end = strchr(end, '"')) && end[1] == '"')
        end += 2;
    if (*text == '"' && end) {
        cut_comment(end + 1);
        if (!end[1 + strspn(end + 1, " \t")]) {
            char *to = text;
            for (const char *from = text + 1; from < end; from += 1 + (*from == '"'))
                *to++ = *from;
            *to = 0;
            return text;
        }
    }
    cut_comment(text);
    return text_trim(text);
}

static bool check_version(const IniFormat *format, const char *text, Error *error)
{
    int version;
    if (!ini_integer("version", text, 1, INT_MAX, &version, error))
        return fail(error, "version cannot be '%s'; use %d", text, format->version);
    return version <= format->version ||
           fail(error, "this %s is version %d, but this Octone reads up to %d; update Octone",
                format->noun, version, format->version);
}

static bool take(Reading *reading, const IniEntry *entry)
{
    const IniFormat *format = reading->format;
    int section;
    if (text_same_name(entry->key, "version"))
        return check_version(format, entry->value, reading->error);
    if (reading->version_only)
        return true;
    if (*entry->section &&
        !ini_choose(entry->section, format->sections, "section", &section, reading->error))
        return false;
    return format->take(reading->context, entry, reading->error);
}

/* Takes a trimmed line: a comment, a [section], or a key and its value parted by '=' or ':'. */
static bool take_line(Reading *reading, char *line)
{
    if (!*line || *line == ';' || *line == '#')
        return true;
    char *end = strpbrk(line, *line == '[' ? "]" : "=:");
    if (!end)
        return reading->version_only || fail(reading->error,
                                             "this is not a line of a %s; write 'name = value' or "
                                             "'[section]', or start a comment with #",
                                             reading->format->noun);
    *end = 0;
    if (*line != '[')
        return take(reading, &(IniEntry){reading->path, reading->section, text_trim(line),
                                         plain_value(end + 1)});
    snprintf(reading->section, sizeof reading->section, "%s", text_trim(line + 1));
    return true;
}

static bool take_lines(Reading *reading, const char *text)
{
    Error *error = reading->error;
    char line[INI_FILE_MAX_LINE + 1];
    for (int number = 1; *text; number++) {
        size_t length = strcspn(text, "\n");
        if (length > INI_FILE_MAX_LINE)
            return fail(error, "%s:%d: this line is longer than %d bytes; shorten it",
                        reading->path, number, INI_FILE_MAX_LINE);
        memcpy(line, text, length);
        line[length] = 0;
        text += length + (text[length] == '\n');
        if (!take_line(reading, text_trim(line)))
            return fail(error, "%s:%d: %s", reading->path, number, error->text);
    }
    return true;
}

bool ini_file_parse(const char *text, const char *path, const IniFormat *format, void *context,
                    Error *error)
{
    if (!text[strspn(text, " \t\n")])
        return fail(error, "%s: the file is empty; save the %s again", path, format->noun);
    return take_lines(&(Reading){path, format, context, error, .version_only = true}, text) &&
           take_lines(&(Reading){path, format, context, error, .version_only = false}, text);
}

char *ini_next_word(char **rest)
{
    for (;;) {
        char *word = text_trim(*rest), *end = word;
        while (!is_blank(*end) && strncmp(end, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) != 0)
            end++;
        *rest = end + (is_blank(*end) ? *end != 0 : strlen(NO_BREAK_SPACE));
        end[end > word && end[-1] == ',' ? -1 : 0] = 0;
        if (*word || !**rest)
            return word;
    }
}

bool ini_choose(const char *word, const char *const *words, const char *noun, int *index,
                Error *error)
{
    for (int i = 0; words[i]; i++) {
        if (text_same_name(words[i], word)) {
            *index = i;
            return true;
        }
    }
    Nearest nearest = {.typed = word};
    for (int i = 0; error && words[i]; i++) /* slow, so only for a message */
        text_offer(&nearest, words[i]);
    return fail(error, "no %s is named '%.80s'; did you mean '%s'?", noun, word, nearest.best);
}

bool ini_integer(const char *name, const char *text, int min, int max, int *number, Error *error)
{
    double value;
    if (!text_to_number(text, &value) || value < min || value > max || value != floor(value))
        return fail(error, "%s cannot be '%.80s'; use a whole number from %d to %d", name, text,
                    min, max);
    *number = (int)value;
    return true;
}

bool ini_switch(const IniEntry *entry, bool *on, Error *error)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1", NULL};
    int index;
    if (!ini_choose(entry->value, words, "", &index, error))
        return fail(error, "%s cannot be '%.80s'; use yes or no", entry->key, entry->value);
    *on = index % 2;
    return true;
}

bool ini_names_file(const char *value)
{
    const char *extension = file_extension(value);
    return strchr(value, '/') || text_same_name(extension, "ini") ||
           text_same_name(extension, "safetensors");
}

bool ini_path(const IniEntry *entry, char path[PATH_MAX], Error *error)
{
    const char *slash = strrchr(entry->file, '/'), *home = getenv("HOME"), *value = entry->value;
    int folder = slash && *value != '/' ? (int)(slash + 1 - entry->file) : 0;
    int length = home && strncmp(value, "~/", 2) == 0
                     ? snprintf(path, PATH_MAX, "%s%s", home, value + 1)
                     : snprintf(path, PATH_MAX, "%.*s%s", folder, entry->file, value);
    return length < PATH_MAX ||
           fail(error, "%s is longer than %d bytes; shorten it", entry->key, PATH_MAX - 1);
}

void ini_writer_open(IniWriter *writer, const char *section, int version)
{
    writer->stream = open_memstream(&writer->text, &writer->size);
    if (!writer->stream)
        memory_exhausted(0);
    fprintf(writer->stream, "[%s]\nversion = %d\n", section, version);
}

void ini_write_text(FILE *stream, const char *key, const char *value)
{
    char text[PATH_MAX];
    text_copy_printable(text, sizeof text, value);
    char read_back[PATH_MAX];
    memcpy(read_back, text, strlen(text) + 1);
    bool bare = *text != '"' && strcmp(plain_value(read_back), text) == 0;
    fprintf(stream, "%s = %s", key, bare ? "" : "\"");
    for (const char *at = text; *at; at++)
        fprintf(stream, "%c%s", *at, !bare && *at == '"' ? "\"" : "");
    fputs(bare ? "\n" : "\"\n", stream);
}

void ini_write_resource(FILE *stream, const char *key, const char *name_or_file)
{
    char absolute[PATH_MAX];
    bool file = ini_names_file(name_or_file) && realpath(name_or_file, absolute);
    ini_write_text(stream, key, file ? absolute : name_or_file);
}

bool ini_writer_save(IniWriter *writer, const char *path, Error *error)
{
    bool whole = !ferror(writer->stream);
    whole &= fclose(writer->stream) == 0 && writer->text;
    bool done =
        whole ? file_write(path, writer->text, writer->size, error) : fail_memory(error, path);
    free(writer->text);
    return done;
}
