/* The inside of the CLAP plug-in: clap.c has its life, ports and state, clap_process.c its audio
 * thread, clap_params.c its parameters, and clap_presets.c what a preset browser lists. */
#pragma once

#include <limits.h>
#include <stdatomic.h>

#include "plugin/clap_abi.h"
#include "plugin/core.h"

#define PLUGIN_CLAP_ID "org.octone.instrument"
#define PLUGIN_VENDOR "Octone contributors"

/* The parameter "Sound" has an id that none of Octone's has. It lists all that can be loaded by
 * name, since many a CLAP host has no preset browser. */
enum { MENU_ID = 0, NO_CHOICE = -1 };

typedef struct {
    clap_plugin_t clap;
    const clap_host_t *host;
    const HostLog *host_log;               /* or NULL */
    const clap_host_params_t *host_params; /* or NULL */
    const HostPresetLoad *host_presets;    /* or NULL */
    char error[1024];                      /* the last that was logged */
    double rate;
    Core *core;    /* replaced while inactive, for another rate */
    bool is_quiet; /* what it would log has been said */

    int sound_count;
    OctonePreset *sounds;
    atomic_int menu;   /* the value of "Sound" */
    atomic_int chosen; /* what the main thread has yet to load, or NO_CHOICE */
    float defaults[CONTROL_COUNT];

    /* The audio thread's: what the host believes. */
    float told[CONTROL_COUNT];
    char told_name[TITLE_SIZE];
    unsigned told_edits;
} Plugin;

static inline Plugin *plugin_of(const clap_plugin_t *clap)
{
    return clap->plugin_data;
}

/* clap_params.c */
extern const clap_plugin_params_t clap_params;
/* [audio] */
void params_take(Plugin *plugin, const clap_event_param_value_t *event);
/* [audio] Tells the host what MIDI has moved. With NULL, takes it that the host knows. */
void params_tell(Plugin *plugin, const clap_output_events_t *out, uint32_t time);
/* The place of a sound in the menu, or `otherwise`. */
int params_find_sound(const Plugin *plugin, const char *name, int otherwise);

/* clap_presets.c */
extern const PresetFactory clap_preset_factory;
/* The plug-in's own file, or NULL. */
const char *clap_own_path(void);

/* clap_process.c */
clap_process_status clap_process_block(const clap_plugin_t *clap, const clap_process_t *process);
void clap_flush(const clap_plugin_t *clap, const clap_input_events_t *in,
                const clap_output_events_t *out);
