#include "preset/favourites.h"

#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "preset/ini_file.h"

#define FILE_NAME "favourites.ini"

enum { FAVOURITES_VERSION = 1 };

const char *const favourite_kind_names[] = {"preset", "instrument", NULL};

/* `count` if it is not there. */
static int find(const Favourites *favourites, FavouriteKind kind, const char *name)
{
    int at = 0;
    while (at < favourites->count && (favourites->items[at].kind != kind ||
                                      !text_same_name(favourites->items[at].name, name)))
        at++;
    return at;
}

static bool add(Favourites *favourites, FavouriteKind kind, const char *name, Error *error)
{
    Favourite item = {.kind = kind};
    text_copy_printable(item.name, sizeof item.name, name);
    if (!*item.name || find(favourites, kind, item.name) < favourites->count)
        return true;
    if (favourites->count == MAX_FAVOURITES)
        return fail(error, "there can be %d favourites; remove some", MAX_FAVOURITES);
    favourites->items[favourites->count++] = item;
    return true;
}

/* Returns whether it was there. */
static bool drop(Favourites *favourites, FavouriteKind kind, const char *name)
{
    int at = find(favourites, kind, name);
    if (at == favourites->count)
        return false;
    memmove(favourites->items + at, favourites->items + at + 1,
            (size_t)(--favourites->count - at) * sizeof(Favourite));
    return true;
}

static bool take(void *favourites, const IniEntry *entry, Error *error)
{
    int kind;
    return ini_choose(entry->key, favourite_kind_names, "key", &kind, error) &&
           add(favourites, (FavouriteKind)kind, entry->value, error);
}

bool favourites_parse(const char *text, const char *path, Favourites *favourites, Error *error)
{
    static const char *const sections[] = {"favourites", NULL};
    static const IniFormat format = {"list of favourites", FAVOURITES_VERSION, sections, take};
    favourites->count = 0;
    return !text[strspn(text, " \t\n")] || ini_file_parse(text, path, &format, favourites, error);
}

uint64_t favourites_stamp(void)
{
    char path[PATH_MAX];
    return paths_user(USER_CONFIG, FILE_NAME, path, &(Error){0}) ? file_stamp(path) : 0;
}

bool favourites_load(Favourites *favourites, Error *error)
{
    char path[PATH_MAX];
    favourites->count = 0;
    if (!paths_user(USER_CONFIG, FILE_NAME, path, error))
        return false;
    if (!file_stamp(path))
        return true;
    char *text = text_read(path, INI_FILE_MAX_SIZE, error);
    bool done = text && favourites_parse(text, path, favourites, error);
    free(text);
    return done;
}

static bool save(const Favourites *favourites, Error *error)
{
    char path[PATH_MAX];
    if (!paths_user(USER_CONFIG, FILE_NAME, path, error) || !file_make_parents(path, error))
        return false;
    IniWriter writer;
    ini_writer_open(&writer, "favourites", FAVOURITES_VERSION);
    for (int i = 0; i < favourites->count; i++)
        ini_write_text(writer.stream, favourite_kind_names[favourites->items[i].kind],
                       favourites->items[i].name);
    return ini_writer_save(&writer, path, error);
}

bool favourite_set(FavouriteKind kind, const char *name, bool on, Error *error)
{
    Favourites *favourites = NEW(Favourites, 1);
    bool done = favourites_load(favourites, error);
    if (done && on)
        done = add(favourites, kind, name, error) && save(favourites, error);
    else if (done && drop(favourites, kind, name))
        done = save(favourites, error);
    free(favourites);
    return done;
}

bool favourite_rename(FavouriteKind kind, const char *from, const char *to, Error *error)
{
    Favourites *favourites = NEW(Favourites, 1);
    bool done = favourites_load(favourites, error);
    if (done && drop(favourites, kind, from))
        done = add(favourites, kind, to, error) && save(favourites, error);
    free(favourites);
    return done;
}
