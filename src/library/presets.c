/* Lists the presets, and saves one. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "library/instance_internal.h"

_Static_assert(sizeof((OctonePreset *)0)->name == NAME_SIZE, "a name is copied whole");

typedef struct {
    OctonePreset *items;
    int count;
} Listing;

static OctonePreset *add(Listing *listing, OctonePresetKind kind, const char name[NAME_SIZE])
{
    listing->items =
        memory_resize(listing->items, (size_t)listing->count + 1, sizeof(OctonePreset));
    OctonePreset *item = &listing->items[listing->count++];
    *item = (OctonePreset){.kind = kind};
    memcpy(item->name, name, NAME_SIZE);
    return item;
}

static void add_preset(Listing *listing, OctonePresetKind kind, const Preset *preset)
{
    OctonePreset *item = add(listing, kind, preset->name);
    snprintf(item->category, sizeof item->category, "%s", preset->category);
    snprintf(item->description, sizeof item->description, "%s", preset->description);
}

static void add_instrument(const Preset *preset, void *listing)
{
    add_preset(listing, OCTONE_INSTRUMENT, preset);
}

static bool list(void *context, Error *error)
{
    (void)error;
    Listing *listing = context;
    listing->items = NEW(OctonePreset, 1);
    preset_visit_instruments(add_instrument, listing);
    int count;
    Preset *preset = NEW(Preset, 1);
    ResourceEntry *files = paths_list(RESOURCE_PRESET, &count);
    for (int user = 0; user < 2; user++)
        for (int i = 0; i < count; i++)
            if (files[i].user == user && preset_load_listed(&files[i], preset))
                add_preset(listing, user ? OCTONE_USER_PRESET : OCTONE_FACTORY_PRESET, preset);
    free(files);
    free(preset);
    files = paths_list(RESOURCE_MODEL, &count);
    for (int i = 0; i < count; i++)
        if (files[i].user)
            add(listing, OCTONE_USER_MODEL, files[i].name);
    free(files);
    return true;
}

OctonePreset *octone_list_presets(const Octone *octone, int *count)
{
    Listing listing = {0};
    bool done = host_run(&octone->host, list, &listing, "the list of presets");
    *count = done ? listing.count : 0;
    return done ? listing.items : NULL;
}

typedef struct {
    const Octone *octone;
    const char *path;
} Saving;

static bool save_preset(void *context, Error *error)
{
    const Saving *saving = context;
    const Engine *engine = saving->octone->engine;
    if (engine_is_gm(engine))
        return fail(error, "%s: General MIDI is no preset; turn the parameter gm off first",
                    saving->path);
    if (saving->octone->sound->is_restored)
        return fail(error, "%s: a restored sound's models may have no files; save it as state",
                    saving->path);
    Preset *preset = NEW(Preset, 1);
    *preset = saving->octone->preset;
    preset->program = PRESET_NO_PROGRAM;
    preset->patch = *engine_patch(engine, 0);
    for (int part = 1; part < engine_part_count(engine); part++)
        for (ParamId id = 0; id < PARAM_COUNT; id++)
            if (!params[id].setup)
                preset->parts.items[part].values[id] = patch_get(engine_patch(engine, part), id);
    bool saved = preset_save(preset, saving->path, error);
    free(preset);
    return saved;
}

bool octone_save_preset(const Octone *octone, const char *path)
{
    return host_run(&octone->host, save_preset, &(Saving){octone, path}, path);
}
