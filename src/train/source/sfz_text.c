#include "train/source/sfz_text.h"

#include <errno.h>
#include <search.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "train/source/loose_path.h"

enum { DEFINE_NAME_SIZE = 64 };

#define BLANKS " \t"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

typedef struct {
    char name[DEFINE_NAME_SIZE]; /* without the '$'; first, so that a name serves as a search key */
    char value[SFZ_MAX_DEFINE_BYTES + 1];
} Define;

typedef struct {
    const char *root; /* the SFZ file itself */
    SfzIncluder *includer;
    Remarks *remarks;
    Error *error;
    void *defines; /* a tsearch tree */
    int define_count, includes;
    size_t bytes_read, length, room;
    char *output;
} Expander;

static bool expand_file(Expander *expander, char *text, const char *path, int depth);

char *sfz_include_file(const char *beside, const char *written, char path[PATH_MAX], Error *error)
{
    struct stat status;
    if (!loose_path_find(beside, written, path) || stat(path, &status) != 0)
        error_set_system(error, path, "open", ENOENT);
    else if (!S_ISREG(status.st_mode))
        error_set(error, false, "%s: not an ordinary file; include a text file", path);
    else
        return text_read(path, SFZ_MAX_BYTES, error);
    return NULL;
}

static void blank_comments(char *text)
{
    while ((text = strchr(text, '/'))) {
        const char *end = text + 1;
        if (text[1] == '/') {
            end = strchrnul(text, '\n');
        } else if (text[1] == '*') {
            for (end = text + 2; *end && !(end[0] == '*' && end[1] == '/');)
                end++;
            end += *end ? 2 : 0;
        } else {
            text++;
        }
        for (; text < end; text++)
            *text = *text == '\n' ? '\n' : ' ';
    }
}

static bool too_large(const Expander *expander)
{
    return fail(expander->error,
                "%s: with its includes and defines it passes the limit of %d MiB; train on a part "
                "of it",
                expander->root, SFZ_MAX_BYTES >> 20);
}

static bool append(Expander *expander, const char *text, size_t length)
{
    if (expander->length + length > SFZ_MAX_BYTES)
        return too_large(expander);
    if (expander->length + length >= expander->room) {
        expander->room = 2 * (expander->length + length) + 1;
        expander->output = memory_resize(expander->output, expander->room, 1);
    }
    memcpy(expander->output + expander->length, text, length);
    expander->length += length;
    expander->output[expander->length] = 0;
    return true;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

/* The longest defined name that the text starts with: "$DYN_rr1" may mean $DYN. */
static const Define *find_define(const Expander *expander, const char *text, size_t most)
{
    char name[DEFINE_NAME_SIZE] = "";
    memcpy(name, text, MIN(most, sizeof name - 1));
    for (size_t length = strspn(name, NAME_CHARACTERS); length > 0; length--) {
        name[length] = 0;
        Define **found = tfind(name, &expander->defines, compare_names);
        if (found)
            return *found;
    }
    return NULL;
}

static bool append_expanded(Expander *expander, const char *text, size_t length)
{
    const char *end = text + length;
    for (const char *dollar; (dollar = memchr(text, '$', (size_t)(end - text)));) {
        const Define *define = find_define(expander, dollar + 1, (size_t)(end - dollar - 1));
        const char *value = define ? define->value : "$";
        if (!append(expander, text, (size_t)(dollar - text)) ||
            !append(expander, value, strlen(value)))
            return false;
        text = dollar + 1 + (define ? strlen(define->name) : 0);
    }
    return append(expander, text, (size_t)(end - text));
}

/* Expands a directive's argument, using the end of the output as scratch space. */
static bool expand_argument(Expander *expander, const char *text, size_t length, const char *path,
                            char argument[SFZ_MAX_DEFINE_BYTES + 1])
{
    size_t start = expander->length;
    if (!append_expanded(expander, text, length))
        return false;
    if (expander->length - start > SFZ_MAX_DEFINE_BYTES)
        return fail(expander->error,
                    "%s: '%.*s' expands past the limit of %d bytes; shorten that #define or "
                    "#include",
                    path, (int)MIN(length, 40), text, SFZ_MAX_DEFINE_BYTES);
    snprintf(argument, SFZ_MAX_DEFINE_BYTES + 1, "%s", text_trim(expander->output + start));
    expander->output[expander->length = start] = 0;
    return true;
}

/* The value is the rest of the line, or one word if headers, opcodes or directives follow. */
static size_t value_length(const char *text)
{
    size_t word = strcspn(text, BLANKS "\n"), rest = word;
    bool holds_opcodes = memchr(text, '=', word) != NULL;
    for (; text[rest] && text[rest] != '\n'; rest++)
        if (text[rest] == '<' || (text[rest] == '=' && !holds_opcodes) ||
            (text[rest] == '#' && strchr(BLANKS, text[rest - 1])))
            return word;
    return rest;
}

/* Each directive starts after its keyword, and moves the text past itself. */
static bool obey_define(Expander *expander, char **text, const char *path)
{
    Define define = {0};
    char *name = *text + strspn(*text, BLANKS);
    name += *name == '$';
    size_t length = strspn(name, NAME_CHARACTERS);
    char *value = name + length + strspn(name + length, BLANKS);
    *text = value + value_length(value);
    if (!length || length >= sizeof define.name) {
        remarks_add(expander->remarks,
                    "%s: skipped a #define without a name of 1 to %d letters; write #define $NAME "
                    "value",
                    path, DEFINE_NAME_SIZE - 1);
        return true;
    }
    memcpy(define.name, name, length);
    if (!expand_argument(expander, value, (size_t)(*text - value), path, define.value))
        return false;
    Define **known = tfind(&define, &expander->defines, compare_names);
    if (!known && ++expander->define_count > SFZ_MAX_DEFINES)
        return fail(expander->error, "%s: more than %d names are defined; train on a part of it",
                    expander->root, SFZ_MAX_DEFINES);
    Define *kept = known ? *known : NEW(Define, 1);
    *kept = define;
    tsearch(kept, &expander->defines, compare_names);
    return true;
}

static bool obey_include(Expander *expander, char **text, const char *path, int depth)
{
    char written[SFZ_MAX_DEFINE_BYTES + 1], inner[PATH_MAX];
    char *name = *text + strspn(*text, BLANKS);
    bool quoted = *name == '"';
    name += quoted;
    size_t length = strcspn(name, quoted ? "\"\n" : BLANKS "\n");
    *text = name + length + (name[length] == '"');
    if (!expand_argument(expander, name, length, path, written))
        return false;
    if (depth == SFZ_MAX_INCLUDE_DEPTH)
        return fail(expander->error,
                    "%s: includes are nested more than %d deep; check that %s does not include "
                    "itself",
                    expander->root, SFZ_MAX_INCLUDE_DEPTH, written);
    if (++expander->includes > SFZ_MAX_INCLUDES)
        return fail(expander->error, "%s: more than %d includes; train on a part of it",
                    expander->root, SFZ_MAX_INCLUDES);
    /* Players look beside the SFZ file. Some libraries expect them to look beside the includer. */
    Error missing, ignored;
    char *included = expander->includer(expander->root, written, inner, &missing);
    if (!included && depth > 0)
        included = expander->includer(path, written, inner, &ignored);
    if (!included)
        remarks_add(expander->remarks, "Skipped the include %s", missing.text);
    bool done = !included || expand_file(expander, included, inner, depth + 1);
    free(included);
    return done;
}

static bool expand_file(Expander *expander, char *text, const char *path, int depth)
{
    static const char define[] = "#define", include[] = "#include";
    expander->bytes_read += strlen(text);
    if (expander->bytes_read > SFZ_MAX_BYTES)
        return too_large(expander);
    blank_comments(text);
    for (char *mark = text; (mark = strchr(mark, '#'));) {
        bool defines = strncasecmp(mark, define, strlen(define)) == 0;
        if (!defines && strncasecmp(mark, include, strlen(include)) != 0) {
            mark++;
            continue;
        }
        if (!append_expanded(expander, text, (size_t)(mark - text)) || !append(expander, "\n", 1))
            return false;
        text = mark + strlen(defines ? define : include);
        if (defines ? !obey_define(expander, &text, path)
                    : !obey_include(expander, &text, path, depth))
            return false;
        mark = text;
    }
    return append_expanded(expander, text, strlen(text)) && append(expander, "\n", 1);
}

char *sfz_expand(const char *text, const char *path, SfzIncluder *includer, Remarks *remarks,
                 Error *error)
{
    Expander expander = {path, includer, remarks, .error = error};
    char *copy = memory_copy_text(text);
    bool done = expand_file(&expander, copy, path, 0);
    free(copy);
    tdestroy(expander.defines, free);
    if (done)
        return expander.output;
    free(expander.output);
    return NULL;
}
