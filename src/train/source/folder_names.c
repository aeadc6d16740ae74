#include "train/source/folder_names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/scratch.h"
#include "base/text.h"
#include "base/words.h"
#include "train/source/unpack.h"

#define NESTING_WORDS                                                                            \
    "sample samples sound sounds audio note notes data files recordings raw wav wavs wave flac " \
    "aif "                                                                                       \
    "aiff ogg mp mono stereo bit k khz hz layer layers velocity velocities rr octave oct"

static bool is_layer(const Word *word)
{
    return word->kind == WORD_DYNAMIC || word->kind == WORD_LAYER || word->kind == WORD_ROUND_ROBIN;
}

static bool is_nesting(const Words *words)
{
    for (const Word *word = words->items; word < words->items + words->count; word++)
        if (word->kind == WORD_PLAIN && !word_is_among(word->text, NESTING_WORDS))
            return false;
    return true;
}

/* Cuts a layer off the end of a name such as "piano_ff" or "piano v2". */
static void cut_layer(char *name)
{
    for (size_t end = strlen(name); end-- > 1;) {
        if (!strchr(" _-.", name[end]))
            continue;
        Words words;
        words_split(name + end, &words);
        if (words.count == 1 && is_layer(&words.items[0]))
            name[end] = 0;
    }
}

void folder_names_instrument(const char *relative_path, char instrument[PATH_MAX])
{
    size_t used = 0;
    *instrument = 0;
    for (const char *slash; (slash = strchr(relative_path, '/')); relative_path = slash + 1) {
        char name[NAME_MAX + 1];
        snprintf(name, sizeof name, "%.*s", (int)(slash - relative_path), relative_path);
        name[unpack_stem_length(name)] = 0;
        Words words;
        words_split(name, &words);
        cut_layer(name);
        if (!is_nesting(&words) && used + strlen(name) + 1 < PATH_MAX)
            used +=
                (size_t)snprintf(instrument + used, PATH_MAX - used, "%s%s", used ? "/" : "", name);
    }
}

void folder_names_title(const char *folder, char title[NAME_SIZE])
{
    char path[PATH_MAX];
    if (!realpath(folder, path))
        snprintf(path, sizeof path, "%s", folder);
    path[unpack_stem_length(path)] = 0;
    char *name = strrchr(path, '/');
    text_copy_printable(title, NAME_SIZE, name ? name + 1 : path);
    Words words;
    words_split(title, &words);
    if (name && is_nesting(&words)) {
        *name = 0;
        name = strrchr(path, '/');
        path[unpack_stem_length(path)] = 0;
        /* What holds an archive's own folder has only a number for a name. */
        if (name && name[1] &&
            !(scratch_holds(folder) && !name[1 + strspn(name + 1, "0123456789")]))
            text_copy_printable(title, NAME_SIZE, name + 1);
    }
    if (!*title)
        snprintf(title, NAME_SIZE, "instrument");
}
