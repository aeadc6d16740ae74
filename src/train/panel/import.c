#include "train/panel/import.h"

#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/scratch.h"
#include "base/text.h"
#include "preset/program_load.h"
#include "train/files.h"
#include "train/panel/export.h"
#include "train/panel/install.h"
#include "train/source/unpack.h"

typedef struct {
    const char *path;
    FileList files; /* of an archive */
    Installation *installation;
    Error *error;
} Import;

static bool is_of_kind(const char *path, Resource kind)
{
    return text_same_name(file_extension(path), kind == RESOURCE_MODEL ? "safetensors" : "ini");
}

static bool is_part(const char *path)
{
    static const char folder[] = "/" EXPORT_PARTS_FOLDER "/";
    return strncmp(basename(path) - strlen(folder), folder, strlen(folder)) == 0;
}

/* Cuts a reference down to a name, and returns the archive's file of that name, or NULL. */
static const char *find_packed(const Import *import, Resource kind, char *reference)
{
    char name[NAME_SIZE];
    if (ini_names_file(reference)) {
        file_stem(reference, name, sizeof name);
        memcpy(reference, name, sizeof name);
    }
    for (int i = 0; i < import->files.count; i++) {
        const char *path = import->files.paths[i];
        file_stem(path, name, sizeof name);
        if (is_of_kind(path, kind) && (kind == RESOURCE_MODEL || is_part(path)) &&
            text_same_name(name, reference))
            return path;
    }
    return NULL;
}

static bool check_installed(const Import *import, Resource kind, const char *name)
{
    return (!ini_names_file(name) && install_has(kind, name)) ||
           fail(import->error, "%s: needs the %s '%s', which is not here; import that first",
                import->path, kind == RESOURCE_MODEL ? "model" : "preset", name);
}

static bool install_model(const Import *import, const char *file, char name[NAME_SIZE])
{
    Model *model = model_load(file, true, import->error);
    bool is_valid = model != NULL;
    model_free(model);
    return is_valid &&
           install_file(import->installation, RESOURCE_MODEL, file, name, import->error);
}

static bool take_model(const Import *import, char *reference)
{
    const char *file = find_packed(import, RESOURCE_MODEL, reference);
    return file ? install_model(import, file, reference)
                : check_installed(import, RESOURCE_MODEL, reference);
}

/* Makes its first part's sound its own. An exported preset names no other preset for that. */
static bool open_preset(const Import *import, const char *file, Preset *preset)
{
    PresetPart *first = &preset->parts.items[0];
    if (!preset_load(file, preset, import->error) || !take_model(import, preset->model) ||
        (*first->model && !take_model(import, first->model)))
        return false;
    find_packed(import, RESOURCE_PRESET, first->preset);
    return (!*first->preset || check_installed(import, RESOURCE_PRESET, first->preset)) &&
           preset_merge_first_part(preset, import->error);
}

static bool take_part_preset(const Import *import, char *reference, const char *owner)
{
    const char *file = find_packed(import, RESOURCE_PRESET, reference);
    if (!file)
        return check_installed(import, RESOURCE_PRESET, reference);
    char folder[PATH_MAX], copy[PATH_MAX + 16], wish[NAME_SIZE];
    Preset *sound = NEW(Preset, 1);
    bool done = open_preset(import, file, sound) && scratch_folder(folder, import->error);
    sound->parts.count = 0;
    sound->program = PRESET_NO_PROGRAM;
    if (done) {
        snprintf(copy, sizeof copy, "%s/part.ini", folder);
        snprintf(wish, sizeof wish, "%s", reference);
        name_with_number(wish, text_same_name(wish, owner) ? 2 : 1, reference);
        done = preset_save(sound, copy, import->error) &&
               install_file(import->installation, RESOURCE_PRESET, copy, reference, import->error);
    }
    free(sound);
    return done;
}

static bool take_preset(const Import *import, const char *file, char name[NAME_SIZE], bool replaces)
{
    Preset *preset = NEW(Preset, 1);
    bool done = open_preset(import, file, preset);
    for (int i = 1; done && i < preset->parts.count; i++) {
        PresetPart *part = &preset->parts.items[i];
        done = (!*part->model || take_model(import, part->model)) &&
               (!*part->preset || take_part_preset(import, part->preset, name));
    }
    done = done && install_preset(preset, name, replaces, import->error);
    free(preset);
    return done;
}

static bool take_lone_model(const Import *import, const char *file, char name[NAME_SIZE],
                            bool replaces, char model[NAME_SIZE])
{
    Preset *preset = NEW(Preset, 1);
    memcpy(model, name, NAME_SIZE);
    bool done =
        preset_of_model(file, name, preset, import->error) && install_model(import, file, model);
    memcpy(preset->model, model, NAME_SIZE);
    snprintf(preset->category, sizeof preset->category, "Imported");
    done = done && install_preset(preset, name, replaces, import->error);
    free(preset);
    return done;
}

/* The archive's one preset, or else its one model. */
static const char *find_main_file(const Import *import, Resource *kind)
{
    static const Resource kinds[] = {RESOURCE_PRESET, RESOURCE_MODEL};
    const char *found = NULL;
    int count = 0;
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds && !count; k++) {
        *kind = kinds[k];
        for (int i = 0; i < import->files.count; i++) {
            if (is_of_kind(import->files.paths[i], *kind) && !is_part(import->files.paths[i])) {
                found = import->files.paths[i];
                count++;
            }
        }
    }
    if (count != 1)
        error_set(
            import->error, false, "%s: holds %s", import->path,
            count ? "several presets or models; import one at a time"
                  : "no preset and no model; to make an instrument of recordings, train on them");
    return count == 1 ? found : NULL;
}

/* A safetensors file begins with its header's size in eight bytes, and then that header's JSON. */
static bool is_model(const char *path)
{
    char head[9] = "";
    FILE *file = file_open(path, &(Error){0});
    bool is_read = file && fread(head, sizeof head, 1, file) == 1;
    file_close(file);
    return is_of_kind(path, RESOURCE_MODEL) || (is_read && !head[6] && !head[7] && head[8] == '{');
}

bool import_file(const char *path, char name[NAME_SIZE], bool replaces, char model[NAME_SIZE],
                 Error *error)
{
    Import import = {path, .error = error};
    const char *file = path;
    *model = 0;
    Resource kind = is_model(path) ? RESOURCE_MODEL : RESOURCE_PRESET;
    if (unpack_is_archive(path))
        file = file_list_add(&import.files, path, error) ? find_main_file(&import, &kind) : NULL;
    bool done = file != NULL;
    if (done) {
        import.installation = installation_new();
        done = installation_end(import.installation,
                                kind == RESOURCE_MODEL
                                    ? take_lone_model(&import, file, name, replaces, model)
                                    : take_preset(&import, file, name, replaces));
    }
    file_list_clear(&import.files);
    return done;
}
