#include "plugin/host_clap.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FRAMES = 1 << 20, STREAM_STEP = 1001 /* bytes that a stream moves at once */ };

static ClapHost *own(PluginHost *host)
{
    return (ClapHost *)host;
}

/* ---- What the plug-in calls ---- */

static void keep_line(const clap_host_t *host, int32_t severity, const char *line)
{
    (void)severity;
    host_keep_message(host->host_data, line);
}

static void rescan(const clap_host_t *host, clap_param_rescan_flags flags)
{
    own(host->host_data)->rescans += flags & CLAP_PARAM_RESCAN_VALUES;
}

static void keep_failure(const clap_host_t *host, uint32_t kind, const char *location,
                         const char *key, int32_t os_error, const char *message)
{
    (void)kind, (void)location, (void)key, (void)os_error;
    ClapHost *self = host->host_data;
    snprintf(self->preset_news, sizeof self->preset_news, "failed: %s", message);
}

static void keep_loaded(const clap_host_t *host, uint32_t kind, const char *location,
                        const char *key)
{
    ClapHost *self = host->host_data;
    snprintf(self->preset_news, sizeof self->preset_news, "%s",
             kind == LOCATION_FILE ? location : key);
}

static const void *get_extension(const clap_host_t *host, const char *id)
{
    (void)host;
    static const HostLog log = {keep_line};
    static const clap_host_params_t params = {.rescan = rescan};
    static const HostPresetLoad presets = {keep_failure, keep_loaded};
    if (strcmp(id, PRESET_LOAD_ID) == 0)
        return &presets;
    if (strcmp(id, HOST_LOG_ID) == 0)
        return &log;
    return strcmp(id, CLAP_EXT_PARAMS) == 0 ? &params : NULL;
}

static void request_callback(const clap_host_t *host)
{
    own(host->host_data)->wants_callback = true;
}

static uint32_t count_events(const clap_input_events_t *list)
{
    return own(list->ctx)->in_count;
}

static const clap_event_header_t *get_event(const clap_input_events_t *list, uint32_t index)
{
    return &own(list->ctx)->in[index].header;
}

static bool push_event(const clap_output_events_t *list, const clap_event_header_t *event)
{
    ClapHost *host = list->ctx;
    if (host->out_count == HOST_MAX_EVENTS)
        return false;
    memcpy(&host->out[host->out_count++], event, event->size);
    return true;
}

static int64_t write_bytes(const clap_ostream_t *stream, const void *bytes, uint64_t size)
{
    return (int64_t)fwrite(bytes, 1, size < STREAM_STEP ? size : STREAM_STEP, stream->ctx);
}

typedef struct {
    const char *at;
    size_t left;
} Reading;

static int64_t read_bytes(const clap_istream_t *stream, void *bytes, uint64_t size)
{
    Reading *reading = stream->ctx;
    size = size < STREAM_STEP ? size : STREAM_STEP;
    size = size < reading->left ? size : reading->left;
    memcpy(bytes, reading->at, size);
    reading->at += size;
    reading->left -= size;
    return (int64_t)size;
}

/* ---- The main thread ---- */

static bool start(ClapHost *host)
{
    return host->plugin->activate(host->plugin, host->rate, 1, MOST_FRAMES) &&
           host->plugin->start_processing(host->plugin);
}

static void stop(ClapHost *host)
{
    host->plugin->stop_processing(host->plugin);
    host->plugin->deactivate(host->plugin);
}

static PluginHost *open_plugin(void *library, const char *path, double rate)
{
    const clap_plugin_entry_t *entry = dlsym(library, "clap_entry");
    entry->init(path);
    const clap_plugin_factory_t *factory = entry->get_factory(CLAP_PLUGIN_FACTORY_ID);
    ClapHost *host = calloc(1, sizeof *host);
    host->host = (clap_host_t){CLAP_VERSION_INIT,
                               host,
                               "Test host",
                               .version = "1",
                               .get_extension = get_extension,
                               .request_callback = request_callback};
    host->rate = rate;
    host->presets = entry->get_factory(PRESET_FACTORY_ID);
    host->plugin = factory->create_plugin(factory, &host->host, "org.octone.instrument");
    if (host->plugin->init(host->plugin) && start(host)) {
        host->params = host->plugin->get_extension(host->plugin, CLAP_EXT_PARAMS);
        return &host->base;
    }
    host->plugin->destroy(host->plugin);
    free(host);
    return NULL;
}

static void close_plugin(PluginHost *host)
{
    stop(own(host));
    own(host)->plugin->destroy(own(host)->plugin);
    free(host);
}

static void reactivate(PluginHost *host)
{
    stop(own(host));
    if (!start(own(host)))
        abort();
}

static void idle(PluginHost *host)
{
    if (atomic_exchange(&own(host)->wants_callback, false))
        own(host)->plugin->on_main_thread(own(host)->plugin);
}

static const void *extension(PluginHost *host, const char *id)
{
    return own(host)->plugin->get_extension(own(host)->plugin, id);
}

static void *save(PluginHost *host, size_t *size)
{
    char *bytes;
    FILE *file = open_memstream(&bytes, size);
    const clap_plugin_state_t *state = extension(host, CLAP_EXT_STATE);
    if (!state->save(own(host)->plugin, &(clap_ostream_t){file, write_bytes}))
        abort();
    fclose(file);
    return bytes;
}

static bool restore(PluginHost *host, const void *bytes, size_t size)
{
    const clap_plugin_state_t *state = extension(host, CLAP_EXT_STATE);
    return state->load(own(host)->plugin, &(clap_istream_t){&(Reading){bytes, size}, read_bytes});
}

static bool load_preset(PluginHost *host, const char *name)
{
    const PresetLoad *presets = extension(host, PRESET_LOAD_ID);
    return presets->from_location(own(host)->plugin, LOCATION_PLUGIN, NULL, name);
}

static void load_file(PluginHost *host, const char *path)
{
    const PresetLoad *presets = extension(host, PRESET_LOAD_ID);
    presets->from_location(own(host)->plugin, LOCATION_FILE, path, NULL);
}

static int latency(PluginHost *host)
{
    const clap_plugin_latency_t *latency = extension(host, CLAP_EXT_LATENCY);
    return (int)latency->get(own(host)->plugin);
}

/* ---- The audio thread ---- */

ClapEvent *clap_send(ClapHost *host, uint16_t type, uint32_t time)
{
    ClapEvent *event = memset(&host->in[host->in_count++], 0, sizeof *event);
    event->header = (clap_event_header_t){sizeof *event, time, CLAP_CORE_EVENT_SPACE_ID, type, 0};
    return event;
}

void clap_send_value(ClapHost *host, clap_id id, double value)
{
    ClapEvent *event = clap_send(host, CLAP_EVENT_PARAM_VALUE, 0);
    event->param.param_id = id;
    event->param.value = value;
}

static void midi(PluginHost *host, uint32_t time, const uint8_t *bytes, uint32_t size)
{
    ClapEvent *event =
        clap_send(own(host), size > 3 ? CLAP_EVENT_MIDI_SYSEX : CLAP_EVENT_MIDI, time);
    if (size > 3)
        event->sysex = (clap_event_midi_sysex_t){event->header, 0, bytes, size};
    else
        memcpy(event->midi.data, bytes, size);
}

static void set(PluginHost *host, int control, float value)
{
    const OctoneParam *param = &host->controls[control];
    bool is_travel = param->taper != OCTONE_LINEAR && !param->whole;
    clap_send_value(own(host), (clap_id)param->id,
                    is_travel ? octone_to_travel(param->id, value) : value);
}

static void set_tempo(PluginHost *host, double bpm)
{
    own(host)->transport =
        (clap_event_transport_t){.flags = CLAP_TRANSPORT_HAS_TEMPO, .tempo = bpm};
}

static void process(void *context)
{
    ClapHost *host = context;
    const clap_input_events_t in = {host, count_events, get_event};
    const clap_output_events_t out = {host, push_event};
    host->process.in_events = &in;
    host->process.out_events = &out;
    host->out_count = 0;
    if (!host->process.audio_outputs)
        host->params->flush(host->plugin, &in, &out);
    else if (host->plugin->process(host->plugin, &host->process) == CLAP_PROCESS_ERROR)
        abort();
    host->in_count = 0;
    host->process = (clap_process_t){0};
}

void clap_flush_events(ClapHost *host)
{
    host_call_guarded(process, host);
}

static void run(PluginHost *base, const float *input, float *left, float *right, uint32_t frames)
{
    ClapHost *host = own(base);
    clap_audio_buffer_t in = {(float *[]){(float *)input}, .channel_count = 1};
    clap_audio_buffer_t out = {(float *[]){left, right}, .channel_count = 2};
    host->process = (clap_process_t){-1,
                                     frames,
                                     host->transport.flags ? &host->transport : NULL,
                                     &in,
                                     &out,
                                     input != NULL,
                                     .audio_outputs_count = 1};
    host_call_guarded(process, host);
}

const Format clap_format = {"octone.clap", open_plugin, close_plugin, reactivate, idle,
                            save,          restore,     load_preset,  load_file,  latency,
                            midi,          set,         set_tempo,    run};
