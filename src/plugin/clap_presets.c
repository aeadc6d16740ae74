/* Lists the sounds for a CLAP host's preset browser, which needs no instance of the plug-in.
 * Octone's own are listed by name. The host searches the user's folders itself, and asks about each
 * file. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plugin/clap_internal.h"
#include "plugin/folders.h"

static const PresetProviderInfo info = {CLAP_VERSION_INIT, PLUGIN_CLAP_ID ".presets", "Octone",
                                        PLUGIN_VENDOR};

typedef struct {
    PresetProvider clap;
    const PresetIndexer *indexer;
    Folders folders;
} Provider;

const char *clap_own_path(void)
{
    Dl_info own = {0};
    dladdr(&info, &own);
    return own.dli_fname;
}

static void declare_folder(const PresetIndexer *indexer, const char *name, const char *base,
                           const char *folder)
{
    char path[PATH_MAX];
    if (*base && snprintf(path, sizeof path, "%s/%s", base, folder) < PATH_MAX)
        indexer->declare_location(indexer,
                                  &(PresetLocation){CONTENT_USER, name, LOCATION_FILE, path});
}

static bool init(const PresetProvider *clap)
{
    Provider *provider = clap->data;
    const PresetIndexer *indexer = provider->indexer;
    folders_find(clap_own_path(), &provider->folders);
    indexer->declare_file_type(indexer, &(PresetFileType){"Octone preset", "", "ini"});
    indexer->declare_file_type(indexer, &(PresetFileType){"Octone model", "", "safetensors"});
    indexer->declare_location(indexer,
                              &(PresetLocation){CONTENT_FACTORY, "Octone", LOCATION_PLUGIN, NULL});
    declare_folder(indexer, "Your presets", provider->folders.user_config, "presets");
    declare_folder(indexer, "Your models", provider->folders.user_data, "models");
    return true;
}

static void destroy(const PresetProvider *clap)
{
    free(clap->data);
}

/* False if the host wants no more. */
static bool begin_preset(const PresetReceiver *receiver, const char *title, const char *key)
{
    if (!receiver->begin_preset(receiver, title, key))
        return false;
    receiver->add_plugin_id(receiver, &(PresetPluginId){"clap", PLUGIN_CLAP_ID});
    receiver->add_feature(receiver, CLAP_PLUGIN_FEATURE_INSTRUMENT);
    return true;
}

static void report_error(void *context, OctoneLogLevel level, const char *line)
{
    const PresetReceiver *receiver = context;
    if (level == OCTONE_ERROR)
        receiver->on_error(receiver, 0, line);
}

static bool list_own(const Provider *provider, const PresetReceiver *receiver)
{
    enum { LOWEST_RATE = 8000 }; /* Hz: nothing is played */
    Octone *octone = octone_new(&(OctoneSettings){
        LOWEST_RATE, provider->folders.data, .log = report_error, .log_context = (void *)receiver});
    int count = 0;
    OctonePreset *presets = octone ? octone_list_presets(octone, &count) : NULL;
    for (int i = 0; i < count; i++) {
        const OctonePreset *preset = &presets[i];
        char title[TITLE_SIZE];
        title_of_preset(preset, title);
        if (!begin_preset(receiver, title, preset->name))
            break;
        if (*preset->category)
            receiver->add_feature(receiver, preset->category);
        if (*preset->description)
            receiver->set_description(receiver, preset->description);
    }
    free(presets);
    octone_free(octone);
    return count > 0;
}

/* A user's file is named as it is, and is not read until it is chosen. */
static bool get_metadata(const PresetProvider *clap, uint32_t kind, const char *location,
                         const PresetReceiver *receiver)
{
    if (kind == LOCATION_PLUGIN)
        return list_own(clap->data, receiver);
    if (!location)
        return false;
    const char *slash = strrchr(location, '/'), *name = slash ? slash + 1 : location;
    const char *dot = strrchr(name, '.');
    char title[TITLE_SIZE];
    snprintf(title, sizeof title, "%.*s", dot ? (int)(dot - name) : TITLE_SIZE - 1, name);
    begin_preset(receiver, title, NULL);
    return true;
}

static const void *get_extension(const PresetProvider *clap, const char *id)
{
    (void)clap, (void)id;
    return NULL;
}

static uint32_t count_providers(const PresetFactory *factory)
{
    (void)factory;
    return 1;
}

static const PresetProviderInfo *describe(const PresetFactory *factory, uint32_t index)
{
    (void)factory;
    return index == 0 ? &info : NULL;
}

static const PresetProvider *create(const PresetFactory *factory, const PresetIndexer *indexer,
                                    const char *id)
{
    (void)factory;
    Provider *provider = strcmp(id, info.id) == 0 ? calloc(1, sizeof *provider) : NULL;
    if (!provider)
        return NULL;
    provider->clap = (PresetProvider){&info, provider, init, destroy, get_metadata, get_extension};
    provider->indexer = indexer;
    return &provider->clap;
}

const PresetFactory clap_preset_factory = {count_providers, describe, create};
