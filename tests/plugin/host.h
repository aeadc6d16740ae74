/* A small host that loads the built plug-ins, and plays both formats through one interface. */
#pragma once

#include <stdatomic.h>

#include "plugin/controls.h"

enum { HOST_MAX_EVENTS = 256 };

typedef struct PluginHost PluginHost;

typedef struct {
    const char *file; /* in the build folder */
    /* The main thread. */
    PluginHost *(*open)(void *library, const char *path, double rate);
    void (*close)(PluginHost *host);
    void (*reactivate)(PluginHost *host);
    void (*idle)(PluginHost *host); /* does what the plug-in has asked of another thread */
    void *(*save)(PluginHost *host, size_t *size);
    bool (*restore)(PluginHost *host, const void *state, size_t size);
    bool (*load_preset)(PluginHost *host, const char *name);
    void (*load_file)(PluginHost *host, const char *path);
    int (*latency)(PluginHost *host);
    /* The audio thread. These three are for the next block. */
    void (*midi)(PluginHost *host, uint32_t time, const uint8_t *bytes, uint32_t size);
    void (*set)(PluginHost *host, int control, float value);
    void (*set_tempo)(PluginHost *host, double bpm);
    void (*run)(PluginHost *host, const float *input, float *left, float *right, uint32_t frames);
} Format;

/* The start of each format's own host. */
struct PluginHost {
    const Format *format;
    OctoneParam controls[CONTROL_COUNT];
    int messages;
    char message[1024]; /* the last that was logged */
};

extern const Format clap_format, lv2_format;
extern const char *host_folder; /* that holds the plug-ins */

/* Gives an active instance, or NULL. */
PluginHost *host_open(const Format *format, double rate);
void host_keep_message(PluginHost *host, const char *line);
/* Calls the plug-in's process function: under tests/tools/callback_guard.c, if that is loaded. */
void host_call_guarded(void (*process)(void *context), void *context);

/* What only LV2 has. */
float *lv2_ports(PluginHost *host);
void lv2_connect(PluginHost *host, int control, float *buffer);
/* The host refuses to move its ports unless this is on. It moves them at its next `idle`. */
void lv2_allow_requests(PluginHost *host);
const char *lv2_reported_file(PluginHost *host); /* or NULL */
