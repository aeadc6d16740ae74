#include <dlfcn.h>
#include <libgen.h>
#include <limits.h>
#include <lv2/atom/forge.h>
#include <lv2/log/log.h>
#include <lv2/midi/midi.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>
#include <lv2/time/time.h>
#include <lv2/worker/worker.h>
#include <stdio.h>
#include <stdlib.h>

#include "plugin/host.h"
#include "plugin/lv2_ports.h"

enum { MOST_URIS = 64, BUFFER_SIZE = 1 << 14, MOST_JOBS = 4 };

typedef struct {
    LV2_URID key, type;
    void *bytes;
    size_t size;
} Property;

typedef struct {
    PluginHost base;
    const LV2_Descriptor *plugin;
    LV2_Handle handle;
    int uri_count;
    const char *uris[MOST_URIS];
    LV2_URID midi_type;
    LV2_URID_Map map;
    LV2_Log_Log log;
    LV2_Worker_Schedule schedule;
    PortRequest request;
    bool allows_requests, is_requested[CONTROL_COUNT];
    float requested[CONTROL_COUNT];

    struct {
        uint32_t size;
        char bytes[PATH_MAX];
    } jobs[MOST_JOBS];
    atomic_uint jobs_made, jobs_done;

    LV2_Atom_Forge forge;
    LV2_Atom_Forge_Frame sequence;
    _Alignas(8) uint8_t events[BUFFER_SIZE], replies[BUFFER_SIZE];
    float ports[CONTROL_COUNT], latency;
    uint32_t frames;
} Lv2Host;

static Lv2Host *own(PluginHost *host)
{
    return (Lv2Host *)host;
}

/* ---- What the plug-in calls ---- */

static LV2_URID map(void *handle, const char *uri)
{
    Lv2Host *host = handle;
    int i = 0;
    while (i < host->uri_count && strcmp(host->uris[i], uri) != 0)
        i++;
    if (i == host->uri_count)
        host->uris[host->uri_count++] = uri;
    return (LV2_URID)i + 1;
}

__attribute__((format(printf, 3, 0))) static int keep_line(void *handle, LV2_URID type,
                                                           const char *format, va_list arguments)
{
    (void)type;
    char line[1024];
    int length = vsnprintf(line, sizeof line, format, arguments);
    host_keep_message(handle, line);
    return length;
}

static LV2_Worker_Status schedule_work(void *handle, uint32_t size, const void *bytes)
{
    Lv2Host *host = handle;
    if (host->jobs_made - host->jobs_done == MOST_JOBS || size > PATH_MAX)
        return LV2_WORKER_ERR_NO_SPACE;
    host->jobs[host->jobs_made % MOST_JOBS].size = size;
    memcpy(host->jobs[host->jobs_made % MOST_JOBS].bytes, bytes, size);
    host->jobs_made++;
    return LV2_WORKER_SUCCESS;
}

static int request_port(void *handle, uint32_t port, float value)
{
    Lv2Host *host = handle;
    if (!host->allows_requests)
        return 1;
    host->is_requested[port - PORT_CONTROLS] = true;
    host->requested[port - PORT_CONTROLS] = value;
    return 0;
}

static LV2_State_Status store(void *handle, uint32_t key, const void *bytes, size_t size,
                              uint32_t type, uint32_t flags)
{
    if (flags != (LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE))
        return LV2_STATE_ERR_BAD_FLAGS;
    *(Property *)handle = (Property){key, type, memcpy(malloc(size), bytes, size), size};
    return LV2_STATE_SUCCESS;
}

static const void *retrieve(void *handle, uint32_t key, size_t *size, uint32_t *type,
                            uint32_t *flags)
{
    const Property *property = handle;
    *size = property->size;
    *type = property->type;
    *flags = LV2_STATE_IS_POD;
    return key == property->key ? property->bytes : NULL;
}

/* ---- The audio thread ---- */

static void clear_events(Lv2Host *host)
{
    lv2_atom_forge_set_buffer(&host->forge, host->events, sizeof host->events);
    lv2_atom_forge_sequence_head(&host->forge, &host->sequence, 0);
}

static void midi(PluginHost *host, uint32_t time, const uint8_t *bytes, uint32_t size)
{
    LV2_Atom_Forge *forge = &own(host)->forge;
    lv2_atom_forge_frame_time(forge, time);
    lv2_atom_forge_atom(forge, size, own(host)->midi_type);
    lv2_atom_forge_write(forge, bytes, size);
}

static void set(PluginHost *host, int control, float value)
{
    own(host)->ports[control] = value;
}

static void set_tempo(PluginHost *host, double bpm)
{
    LV2_Atom_Forge *forge = &own(host)->forge;
    LV2_Atom_Forge_Frame object;
    lv2_atom_forge_frame_time(forge, 0);
    lv2_atom_forge_object(forge, &object, 0, map(host, LV2_TIME__Position));
    lv2_atom_forge_key(forge, map(host, LV2_TIME__beatsPerMinute));
    lv2_atom_forge_float(forge, (float)bpm);
    lv2_atom_forge_pop(forge, &object);
}

static void process(void *context)
{
    Lv2Host *host = context;
    host->plugin->run(host->handle, host->frames);
}

static void run(PluginHost *base, const float *input, float *left, float *right, uint32_t frames)
{
    Lv2Host *host = own(base);
    host->plugin->connect_port(host->handle, PORT_INPUT, (float *)input);
    host->plugin->connect_port(host->handle, PORT_LEFT, left);
    host->plugin->connect_port(host->handle, PORT_RIGHT, right);
    *(LV2_Atom *)host->replies = (LV2_Atom){BUFFER_SIZE - sizeof(LV2_Atom), host->forge.Chunk};
    host->frames = frames;
    host_call_guarded(process, host);
    clear_events(host);
}

/* ---- The main thread ---- */

static void ignore_line(void *context, OctoneLogLevel level, const char *line)
{
    (void)context, (void)level, (void)line;
}

/* Sets the ports as the bundle's Turtle files would: to a preset's values, or with NULL to their
 * defaults. */
static void take_port_values(Lv2Host *host, const char *preset)
{
    char bundle[PATH_MAX];
    snprintf(bundle, sizeof bundle, "%s/octone.lv2", host_folder);
    Core *core = core_new(&(CoreSetup){8000, bundle, .log = ignore_line});
    if (preset)
        core_load(core, LOAD_FACTORY, preset);
    for (int i = 0; i < CONTROL_COUNT; i++)
        if (!preset || !core_controls(core)[i].setup)
            host->ports[i] = port_of_value(&core_controls(core)[i], core_value(core, i));
    core_free(core);
}

static PluginHost *open_plugin(void *library, const char *path, double rate)
{
    LV2_Descriptor_Function describe;
    *(void **)&describe = dlsym(library, "lv2_descriptor");
    Lv2Host *host = calloc(1, sizeof *host);
    host->plugin = describe(0);
    host->map = (LV2_URID_Map){host, map};
    host->log = (LV2_Log_Log){host, .vprintf = keep_line};
    host->schedule = (LV2_Worker_Schedule){host, schedule_work};
    host->request = (PortRequest){host, request_port};
    const LV2_Feature *features[] = {&(LV2_Feature){PORT_REQUEST_URI, &host->request},
                                     &(LV2_Feature){LV2_URID__map, &host->map},
                                     &(LV2_Feature){LV2_LOG__log, &host->log},
                                     &(LV2_Feature){LV2_WORKER__schedule, &host->schedule}, NULL};
    char bundle[PATH_MAX];
    snprintf(bundle, sizeof bundle, "%s", path);
    host->handle = host->plugin->instantiate(host->plugin, rate, dirname(bundle), features);
    if (!host->handle) {
        free(host);
        return NULL;
    }
    lv2_atom_forge_init(&host->forge, &host->map);
    host->midi_type = map(host, LV2_MIDI__MidiEvent);
    clear_events(host);
    take_port_values(host, NULL);
    host->plugin->connect_port(host->handle, PORT_EVENTS, host->events);
    host->plugin->connect_port(host->handle, PORT_REPLIES, host->replies);
    host->plugin->connect_port(host->handle, PORT_LATENCY, &host->latency);
    for (int i = 0; i < CONTROL_COUNT; i++)
        host->plugin->connect_port(host->handle, PORT_CONTROLS + i, &host->ports[i]);
    host->plugin->activate(host->handle);
    return &host->base;
}

static void close_plugin(PluginHost *host)
{
    own(host)->plugin->cleanup(own(host)->handle);
    free(host);
}

static void reactivate(PluginHost *host)
{
    own(host)->plugin->activate(own(host)->handle);
}

static void idle(PluginHost *base)
{
    Lv2Host *host = own(base);
    const LV2_Worker_Interface *worker = host->plugin->extension_data(LV2_WORKER__interface);
    for (; host->jobs_done != host->jobs_made; host->jobs_done++)
        worker->work(host->handle, NULL, NULL, host->jobs[host->jobs_done % MOST_JOBS].size,
                     host->jobs[host->jobs_done % MOST_JOBS].bytes);
    for (int i = 0; host->allows_requests && i < CONTROL_COUNT; i++) {
        host->ports[i] = host->is_requested[i] ? host->requested[i] : host->ports[i];
        host->is_requested[i] = false;
    }
}

static void *save(PluginHost *host, size_t *size)
{
    const LV2_State_Interface *state = own(host)->plugin->extension_data(LV2_STATE__interface);
    Property property = {0};
    if (state->save(own(host)->handle, store, &property, 0, NULL) != LV2_STATE_SUCCESS)
        abort();
    *size = property.size;
    return property.bytes;
}

static bool restore_property(PluginHost *host, const char *key, const void *bytes, size_t size)
{
    const LV2_State_Interface *state = own(host)->plugin->extension_data(LV2_STATE__interface);
    Property property = {map(host, key), own(host)->forge.Chunk, (void *)bytes, size};
    return state->restore(own(host)->handle, retrieve, &property, 0, NULL) == LV2_STATE_SUCCESS;
}

/* It leaves the ports alone. */
static bool restore(PluginHost *host, const void *bytes, size_t size)
{
    return restore_property(host, PLUGIN_STATE_URI, bytes, size);
}

static bool load_preset(PluginHost *host, const char *name)
{
    take_port_values(own(host), name);
    return restore_property(host, PLUGIN_PRESET_URI, name, strlen(name) + 1);
}

static void run_nothing(PluginHost *host)
{
    run(host, NULL, NULL, NULL, 0);
}

static void load_file(PluginHost *host, const char *path)
{
    LV2_Atom_Forge *forge = &own(host)->forge;
    LV2_Atom_Forge_Frame object;
    lv2_atom_forge_frame_time(forge, 0);
    lv2_atom_forge_object(forge, &object, 0, map(host, LV2_PATCH__Set));
    lv2_atom_forge_key(forge, map(host, LV2_PATCH__property));
    lv2_atom_forge_urid(forge, map(host, PLUGIN_FILE_URI));
    lv2_atom_forge_key(forge, map(host, LV2_PATCH__value));
    lv2_atom_forge_path(forge, path, (uint32_t)strlen(path));
    lv2_atom_forge_pop(forge, &object);
    run_nothing(host);
    idle(host);
}

static int latency(PluginHost *host)
{
    run_nothing(host);
    return (int)own(host)->latency;
}

float *lv2_ports(PluginHost *host)
{
    return own(host)->ports;
}

void lv2_connect(PluginHost *host, int control, float *buffer)
{
    own(host)->plugin->connect_port(own(host)->handle, (uint32_t)(PORT_CONTROLS + control), buffer);
}

void lv2_allow_requests(PluginHost *host)
{
    own(host)->allows_requests = true;
}

const char *lv2_reported_file(PluginHost *host)
{
    const LV2_Atom *value = NULL;
    LV2_ATOM_SEQUENCE_FOREACH((const LV2_Atom_Sequence *)own(host)->replies, event)
    lv2_atom_object_get((const LV2_Atom_Object *)&event->body, map(host, LV2_PATCH__value), &value,
                        0);
    return value ? LV2_ATOM_BODY_CONST(value) : NULL;
}

const Format lv2_format = {"octone.lv2/octone.so",
                           open_plugin,
                           close_plugin,
                           reactivate,
                           idle,
                           save,
                           restore,
                           load_preset,
                           load_file,
                           latency,
                           midi,
                           set,
                           set_tempo,
                           run};
