#include "remote/web/catalogue.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "model/program_names.h"
#include "preset/backups.h"
#include "preset/favourites.h"
#include "remote/web/messages.h"

enum { MAX_LISTED_BACKUPS = 200 };

static const struct {
    const char *key;
    Resource kind;
} plain_lists[] = {
    {"models", RESOURCE_MODEL},
    {"scales", RESOURCE_SCALE},
    {"key_maps", RESOURCE_KEY_MAP},
};

uint64_t catalogue_stamp(void)
{
    uint64_t stamp = paths_stamp(RESOURCE_PRESET) + favourites_stamp() + backups_stamp();
    for (int i = 0; i < COUNT(plain_lists); i++)
        stamp += paths_stamp(plain_lists[i].kind);
    return stamp;
}

static json_t *describe(const ResourceEntry *entry)
{
    return json_pack("{so sb}", "name", message_text(entry->name), "user", entry->user);
}

static json_t *describe_loaded(const char *name, bool user, const Preset *preset)
{
    bool hides = user && paths_is_shipped(RESOURCE_PRESET, name);
    return json_pack("{so sb sb so so so si}", "name", message_text(name), "user", user, "hides",
                     hides, "category", message_text(preset->category), "description",
                     message_text(preset->description), "instrument",
                     message_text(preset->instrument), "program", preset->program);
}

/* One that cannot be read is listed too, so that it can be deleted. */
static json_t *describe_preset(const ResourceEntry *entry, Preset *preset)
{
    char path[PATH_MAX];
    Error error;
    if (!paths_find_name(RESOURCE_PRESET, entry->name, path, &error) ||
        !preset_load(path, preset, &error))
        preset_reset(preset);
    return describe_loaded(entry->name, entry->user, preset);
}

static void add_instrument(const Preset *preset, void *array)
{
    char words[NAME_SIZE];
    general_midi_words(preset->program - INSTRUMENT_PROGRAMS, words, sizeof words);
    json_t *entry = describe_loaded(preset->name, false, preset);
    json_object_set_new(entry, "words", json_string(words));
    json_array_append_new(array, entry);
}

static void add_resources(json_t *message, const char *key, Resource kind)
{
    int count;
    ResourceEntry *entries = paths_list(kind, &count);
    Preset *preset = kind == RESOURCE_PRESET ? NEW(Preset, 1) : NULL;
    json_object_set_new(message, key, json_array());
    for (int i = 0; i < count; i++)
        json_array_append_new(json_object_get(message, key),
                              preset ? describe_preset(&entries[i], preset)
                                     : describe(&entries[i]));
    free(preset);
    free(entries);
}

/* A file that cannot be read shows as empty; the next attempt to change it says what is wrong. */
static json_t *list_favourites(void)
{
    Favourites *favourites = NEW(Favourites, 1);
    favourites_load(favourites, &(Error){0});
    json_t *array = json_array();
    for (const Favourite *item = favourites->items; item < favourites->items + favourites->count;
         item++)
        json_array_append_new(array, json_pack("{ss so}", "kind", favourite_kind_names[item->kind],
                                               "name", message_text(item->name)));
    free(favourites);
    return array;
}

static json_t *list_backups(void)
{
    int count;
    Backup *backups = backups_list(&count);
    json_t *array = json_array();
    for (int i = 0; i < MIN(count, MAX_LISTED_BACKUPS); i++)
        json_array_append_new(array, json_pack("{so si sI}", "name", message_text(backups[i].name),
                                               "backup", backups[i].number, "made",
                                               (json_int_t)backups[i].made));
    free(backups);
    return array;
}

static void release(void *message)
{
    json_decref(message);
}

json_t *catalogue_message(void)
{
    json_t *message = json_pack("{ss}", "type", "library");
    if (!message)
        memory_exhausted(0);
    memory_watch(message, release);
    add_resources(message, "presets", RESOURCE_PRESET);
    preset_visit_instruments(add_instrument, json_object_get(message, "presets"));
    for (int i = 0; i < COUNT(plain_lists); i++)
        add_resources(message, plain_lists[i].key, plain_lists[i].kind);
    json_object_set_new(message, "favourites", list_favourites());
    json_object_set_new(message, "backups", list_backups());
    memory_forget(message);
    return message;
}
