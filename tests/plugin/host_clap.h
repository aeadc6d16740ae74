/* What only the CLAP host has. */
#pragma once

#include "plugin/clap_abi.h"
#include "plugin/host.h"

typedef union {
    clap_event_header_t header;
    clap_event_note_t note;
    clap_event_note_expression_t expression;
    clap_event_param_value_t param;
    clap_event_midi_t midi;
    clap_event_midi_sysex_t sysex;
} ClapEvent;

typedef struct {
    PluginHost base;
    clap_host_t host;
    const clap_plugin_t *plugin;
    const clap_plugin_params_t *params;
    double rate; /* for the next activation */
    atomic_bool wants_callback;
    int rescans;
    const PresetFactory *presets;
    char preset_news[1024]; /* the key or file that it last said it had loaded, or why it had not */
    clap_event_transport_t transport;
    clap_process_t process;
    uint32_t in_count, out_count;
    ClapEvent in[HOST_MAX_EVENTS], out[HOST_MAX_EVENTS]; /* `out` is the last block's */
} ClapHost;

/* Adds an event to the next block, for the caller to fill. */
ClapEvent *clap_send(ClapHost *host, uint16_t type, uint32_t time);
void clap_send_value(ClapHost *host, clap_id id, double value);
/* Passes the waiting events with no block. */
void clap_flush_events(ClapHost *host);
