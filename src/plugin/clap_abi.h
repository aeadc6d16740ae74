/* CLAP's headers as Debian has them, which are a subset of 1.1, and the layout of what Octone uses
 * beyond those, as CLAP 1.2 specifies it. */
#pragma once

#include <clap/entry.h>
#include <clap/ext/audio-ports.h>
#include <clap/ext/latency.h>
#include <clap/ext/note-ports.h>
#include <clap/ext/params.h>
#include <clap/ext/state.h>
#include <clap/plugin-factory.h>
#include <clap/plugin-features.h>

#define HOST_LOG_ID "clap.log"
enum { HOST_LOG_INFO = 1, HOST_LOG_WARNING = 2, HOST_LOG_ERROR = 3 };
typedef struct {
    void (*log)(const clap_host_t *host, int32_t severity, const char *line);
} HostLog;

/* ---- Loading a preset. Older hosts know the same layouts by the ids of their drafts. ---- */

#define PRESET_LOAD_ID "clap.preset-load/2"
#define PRESET_LOAD_DRAFT_ID "clap.preset-load.draft/2"
enum { LOCATION_FILE, LOCATION_PLUGIN };
typedef struct {
    bool (*from_location)(const clap_plugin_t *plugin, uint32_t kind, const char *location,
                          const char *key);
} PresetLoad;

typedef struct {
    void (*on_error)(const clap_host_t *host, uint32_t kind, const char *location, const char *key,
                     int32_t os_error, const char *message);
    void (*loaded)(const clap_host_t *host, uint32_t kind, const char *location, const char *key);
} HostPresetLoad;

/* ---- Listing presets. The host's structures end here with the last member that is used. ---- */

#define PRESET_FACTORY_ID "clap.preset-discovery-factory/2"
#define PRESET_FACTORY_DRAFT_ID "clap.preset-discovery-factory/draft-2"
enum { CONTENT_FACTORY = 1, CONTENT_USER = 2 };

typedef struct {
    const char *format, *id;
} PresetPluginId;

typedef struct PresetReceiver PresetReceiver;
struct PresetReceiver {
    void *data;
    void (*on_error)(const PresetReceiver *receiver, int32_t os_error, const char *message);
    bool (*begin_preset)(const PresetReceiver *receiver, const char *name, const char *key);
    void (*add_plugin_id)(const PresetReceiver *receiver, const PresetPluginId *id);
    void (*set_soundpack_id)(const PresetReceiver *receiver, const char *id);
    void (*set_flags)(const PresetReceiver *receiver, uint32_t flags);
    void (*add_creator)(const PresetReceiver *receiver, const char *creator);
    void (*set_description)(const PresetReceiver *receiver, const char *description);
    void (*set_timestamps)(const PresetReceiver *receiver, uint64_t created, uint64_t modified);
    void (*add_feature)(const PresetReceiver *receiver, const char *feature);
};

typedef struct {
    const char *name, *description, *extension;
} PresetFileType;

typedef struct {
    uint32_t flags;
    const char *name;
    uint32_t kind;
    const char *path; /* NULL for LOCATION_PLUGIN */
} PresetLocation;

typedef struct PresetIndexer PresetIndexer;
struct PresetIndexer {
    clap_version_t clap_version;
    const char *name, *vendor, *url, *version;
    void *data;
    bool (*declare_file_type)(const PresetIndexer *indexer, const PresetFileType *type);
    bool (*declare_location)(const PresetIndexer *indexer, const PresetLocation *location);
};

typedef struct {
    clap_version_t clap_version;
    const char *id, *name, *vendor;
} PresetProviderInfo;

typedef struct PresetProvider PresetProvider;
struct PresetProvider {
    const PresetProviderInfo *info;
    void *data;
    bool (*init)(const PresetProvider *provider);
    void (*destroy)(const PresetProvider *provider);
    bool (*get_metadata)(const PresetProvider *provider, uint32_t kind, const char *location,
                         const PresetReceiver *receiver);
    const void *(*get_extension)(const PresetProvider *provider, const char *id);
};

typedef struct PresetFactory PresetFactory;
struct PresetFactory {
    uint32_t (*count)(const PresetFactory *factory);
    const PresetProviderInfo *(*describe)(const PresetFactory *factory, uint32_t index);
    const PresetProvider *(*create)(const PresetFactory *factory, const PresetIndexer *indexer,
                                    const char *id);
};
