#include "preset/tuning_files.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"
#include "midi/scala.h"

enum { NUMBER_ROOM = 12 }; /* bytes of a name that are left for its number */

static bool holds(const char *path, const char *text)
{
    char *found = text_read(path, SCALA_MAX_SIZE, &(Error){0});
    bool same = found && strcmp(found, text) == 0;
    free(found);
    return same;
}

static bool save(Resource kind, const char *file, const char *text, char name[NAME_SIZE],
                 Error *error)
{
    char stem[NAME_SIZE - NUMBER_ROOM], path[PATH_MAX];
    file_stem(file, stem, sizeof stem);
    snprintf(name, NAME_SIZE, "%s", stem);
    for (int number = 2; paths_find_name(kind, name, path, NULL); number++) {
        if (holds(path, text)) {
            file_stem(path, name, NAME_SIZE);
            return true;
        }
        snprintf(name, NAME_SIZE, "%s %d", stem, number);
    }
    return paths_for_saving(kind, name, path, error) && file_write(path, text, strlen(text), error);
}

bool tuning_file_keep(const char *file, const char *text, Resource *kind, char name[NAME_SIZE],
                      Error *error)
{
    bool is_map = text_same_name(file_extension(file), "kbm");
    if (!is_map && !text_same_name(file_extension(file), "scl"))
        return fail(error, "%s: this is no Scala file; choose one that ends in .scl or .kbm", file);
    *kind = is_map ? RESOURCE_KEY_MAP : RESOURCE_SCALE;
    char *decoded = text_decode(text, strlen(text), file, error);
    ScalaText given = {decoded, file}, none = {0};
    bool done = decoded &&
                scala_parse(is_map ? none : given, is_map ? given : none, &(Tuning){0}, error) &&
                save(*kind, file, decoded, name, error);
    free(decoded);
    return done;
}
