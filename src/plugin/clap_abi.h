/* CLAP's headers as Debian has them, which are a subset, and the layout of two more extensions. */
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

#define PRESET_LOAD_ID "clap.preset-load/2"
enum { LOCATION_FILE, LOCATION_PLUGIN };
typedef struct {
    bool (*from_location)(const clap_plugin_t *plugin, uint32_t kind, const char *location,
                          const char *key);
} PresetLoad;
