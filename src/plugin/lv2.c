/* The LV2 plug-in. lv2_describe.c writes what hosts read about it. */
#include <lv2/atom/forge.h>
#include <lv2/atom/util.h>
#include <lv2/core/lv2_util.h>
#include <lv2/log/logger.h>
#include <lv2/midi/midi.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>
#include <lv2/time/time.h>
#include <lv2/worker/worker.h>
#include <math.h>
#include <stdlib.h>

#include "plugin/lv2_ports.h"

#define URIS(X)                             \
    X(midi, LV2_MIDI__MidiEvent)            \
    X(get, LV2_PATCH__Get)                  \
    X(set, LV2_PATCH__Set)                  \
    X(property, LV2_PATCH__property)        \
    X(value, LV2_PATCH__value)              \
    X(position, LV2_TIME__Position)         \
    X(bar, LV2_TIME__bar)                   \
    X(bar_beat, LV2_TIME__barBeat)          \
    X(beat, LV2_TIME__beat)                 \
    X(beat_unit, LV2_TIME__beatUnit)        \
    X(beats_per_bar, LV2_TIME__beatsPerBar) \
    X(bpm, LV2_TIME__beatsPerMinute)        \
    X(frame, LV2_TIME__frame)               \
    X(speed, LV2_TIME__speed)               \
    X(file, PLUGIN_FILE_URI)                \
    X(preset, PLUGIN_PRESET_URI)            \
    X(state, PLUGIN_STATE_URI)

typedef struct {
    Core *core;
    double rate;
    LV2_Log_Logger logger;
    const LV2_Worker_Schedule *worker; /* or NULL */
    struct {
#define FIELD(name, uri) LV2_URID name;
        URIS(FIELD)
#undef FIELD
    } uris;
    LV2_Atom_Forge forge; /* which also has the URIDs of the atoms' types */

    void *buffers[PORT_CONTROLS];
    Ports ports;
    bool owes_file; /* the host has yet to hear which file plays */
    /* A position need only hold what has changed. */
    double bpm, beats, speed, beat_unit, beats_per_bar;
} Plugin;

/* Without the host's log, the logger writes to standard error. */
static void log_line(void *context, OctoneLogLevel level, const char *line)
{
    Plugin *plugin = context;
    (level == OCTONE_ERROR     ? lv2_log_error
     : level == OCTONE_WARNING ? lv2_log_warning
                               : lv2_log_note)(&plugin->logger, "Octone: %s\n", line);
}

static LV2_Handle instantiate(const LV2_Descriptor *descriptor, double rate, const char *bundle,
                              const LV2_Feature *const *features)
{
    (void)descriptor;
    LV2_URID_Map *map = lv2_features_data(features, LV2_URID__map);
    Plugin *plugin = map ? calloc(1, sizeof *plugin) : NULL;
    if (!plugin)
        return NULL;
    lv2_log_logger_init(&plugin->logger, map, lv2_features_data(features, LV2_LOG__log));
    plugin->worker = lv2_features_data(features, LV2_WORKER__schedule);
#define MAP(name, uri) plugin->uris.name = map->map(map->handle, uri);
    URIS(MAP)
#undef MAP
    lv2_atom_forge_init(&plugin->forge, map);
    plugin->rate = rate;
    plugin->beat_unit = plugin->beats_per_bar = 4;
    plugin->core = core_new(&(CoreSetup){rate, bundle, log_line, plugin});
    if (!plugin->core) {
        free(plugin);
        return NULL;
    }
    ports_init(&plugin->ports, plugin->core, lv2_features_data(features, PORT_REQUEST_URI));
    return plugin;
}

static void cleanup(LV2_Handle handle)
{
    Plugin *plugin = handle;
    core_free(plugin->core);
    free(plugin);
}

static void connect_port(LV2_Handle handle, uint32_t port, void *buffer)
{
    Plugin *plugin = handle;
    if (port < PORT_CONTROLS)
        plugin->buffers[port] = buffer;
    else if (port < PORT_CONTROLS + CONTROL_COUNT)
        ports_connect(&plugin->ports, (int)(port - PORT_CONTROLS), buffer);
}

/* A host sends its tempo only when that changes, so it outlasts the reset. */
static void activate(LV2_Handle handle)
{
    Plugin *plugin = handle;
    core_reset(plugin->core);
    octone_set_time(core_octone(plugin->core), plugin->bpm, 0, false);
}

/* ---- Events ---- */

/* Hosts differ in the types of their numbers. */
static double number_in(const Plugin *plugin, const LV2_Atom_Object *object, LV2_URID key,
                        double otherwise)
{
    const LV2_Atom_Forge *types = &plugin->forge;
    const LV2_Atom *atom = NULL;
    lv2_atom_object_get(object, key, &atom, 0);
    double number = !atom                         ? NAN
                    : atom->type == types->Float  ? ((const LV2_Atom_Float *)atom)->body
                    : atom->type == types->Double ? ((const LV2_Atom_Double *)atom)->body
                    : atom->type == types->Int    ? ((const LV2_Atom_Int *)atom)->body
                    : atom->type == types->Long   ? (double)((const LV2_Atom_Long *)atom)->body
                                                  : NAN;
    return isfinite(number) ? number : otherwise;
}

static void take_position(Plugin *plugin, const LV2_Atom_Object *object)
{
    plugin->bpm = number_in(plugin, object, plugin->uris.bpm, plugin->bpm);
    plugin->speed = number_in(plugin, object, plugin->uris.speed, plugin->speed);
    plugin->beat_unit =
        fmax(number_in(plugin, object, plugin->uris.beat_unit, plugin->beat_unit), 1);
    plugin->beats_per_bar =
        number_in(plugin, object, plugin->uris.beats_per_bar, plugin->beats_per_bar);
    double beat = number_in(plugin, object, plugin->uris.bar, NAN) * plugin->beats_per_bar +
                  number_in(plugin, object, plugin->uris.bar_beat, NAN);
    if (isnan(beat))
        beat = number_in(plugin, object, plugin->uris.beat, NAN);
    if (!isnan(beat))
        plugin->beats = beat * 4 / plugin->beat_unit;
    if (plugin->speed > 0)
        octone_align(core_octone(plugin->core),
                     number_in(plugin, object, plugin->uris.frame, NAN) / plugin->rate);
    octone_set_time(core_octone(plugin->core), plugin->bpm, plugin->beats, plugin->speed > 0);
}

static bool is_text(const void *bytes, size_t size)
{
    return bytes && size && memchr(bytes, 0, size);
}

/* The worker gets a file to load, or an empty text for the chores alone. */
static bool ask_worker(Plugin *plugin, const void *text, uint32_t size)
{
    return plugin->worker &&
           plugin->worker->schedule_work(plugin->worker->handle, size, text) == LV2_WORKER_SUCCESS;
}

static void take_property(Plugin *plugin, const LV2_Atom_Object *object)
{
    const LV2_Atom *property = NULL, *value = NULL;
    lv2_atom_object_get(object, plugin->uris.property, &property, plugin->uris.value, &value, 0);
    if (property && property->type == plugin->forge.URID &&
        ((const LV2_Atom_URID *)property)->body == plugin->uris.file && value &&
        (value->type == plugin->forge.Path || value->type == plugin->forge.String) &&
        is_text(LV2_ATOM_BODY_CONST(value), value->size))
        ask_worker(plugin, LV2_ATOM_BODY_CONST(value), value->size);
}

static void take_event(Plugin *plugin, const LV2_Atom *atom)
{
    if (atom->type == plugin->uris.midi)
        octone_midi(core_octone(plugin->core), LV2_ATOM_BODY_CONST(atom), atom->size);
    if (!lv2_atom_forge_is_object_type(&plugin->forge, atom->type))
        return;
    const LV2_Atom_Object *object = (const LV2_Atom_Object *)atom;
    if (object->body.otype == plugin->uris.position)
        take_position(plugin, object);
    else if (object->body.otype == plugin->uris.set)
        take_property(plugin, object);
    else if (object->body.otype == plugin->uris.get)
        plugin->owes_file = true;
}

static void write_replies(Plugin *plugin, LV2_Atom_Sequence *replies)
{
    enum { WRAPPING = 128 }; /* bytes around the path, at most */
    LV2_Atom_Forge *forge = &plugin->forge;
    LV2_Atom_Forge_Frame sequence, object;
    uint32_t room = replies->atom.size;
    if (room < sizeof *replies)
        return;
    *replies = (LV2_Atom_Sequence){.atom = {sizeof replies->body, forge->Sequence}};
    const char *file = plugin->owes_file ? core_file(plugin->core) : NULL;
    if (file && strlen(file) + WRAPPING <= room) {
        lv2_atom_forge_set_buffer(forge, (uint8_t *)replies, room);
        lv2_atom_forge_sequence_head(forge, &sequence, 0);
        lv2_atom_forge_frame_time(forge, 0);
        lv2_atom_forge_object(forge, &object, 0, plugin->uris.set);
        lv2_atom_forge_key(forge, plugin->uris.property);
        lv2_atom_forge_urid(forge, plugin->uris.file);
        lv2_atom_forge_key(forge, plugin->uris.value);
        lv2_atom_forge_path(forge, file, (uint32_t)strlen(file));
        lv2_atom_forge_pop(forge, &object);
        lv2_atom_forge_pop(forge, &sequence);
        plugin->owes_file = false;
    }
}

static void render(Plugin *plugin, uint32_t from, uint32_t to)
{
    core_render(plugin->core, plugin->buffers[PORT_INPUT], plugin->buffers[PORT_LEFT],
                plugin->buffers[PORT_RIGHT], from, to);
    if (plugin->speed > 0)
        plugin->beats += (to - from) / plugin->rate * plugin->bpm / 60;
}

static void run(LV2_Handle handle, uint32_t frames)
{
    Plugin *plugin = handle;
    const Shown *shown = core_begin(plugin->core);
    if (shown) {
        ports_await(&plugin->ports, plugin->core, shown);
        plugin->owes_file = true;
    }
    ports_read(&plugin->ports, plugin->core, frames / plugin->rate);

    uint32_t done = 0;
    const LV2_Atom_Sequence *events = plugin->buffers[PORT_EVENTS];
    if (events) {
        LV2_ATOM_SEQUENCE_FOREACH(events, event)
        {
            int64_t time = event->time.frames;
            uint32_t until = time < done ? done : time > frames ? frames : (uint32_t)time;
            render(plugin, done, until);
            done = until;
            take_event(plugin, &event->body);
        }
    }
    render(plugin, done, frames);
    ports_tell(&plugin->ports, plugin->core);

    if (plugin->buffers[PORT_LATENCY])
        *(float *)plugin->buffers[PORT_LATENCY] = (float)core_latency(plugin->core);
    if (plugin->buffers[PORT_REPLIES])
        write_replies(plugin, plugin->buffers[PORT_REPLIES]);
    if (core_end(plugin->core) && !ask_worker(plugin, "", 1) && plugin->worker)
        core_ask_again(plugin->core);
}

/* ---- The worker, and state. The core hands their results to the audio thread. ---- */

static LV2_Worker_Status work(LV2_Handle handle, LV2_Worker_Respond_Function respond,
                              LV2_Worker_Respond_Handle responder, uint32_t size, const void *data)
{
    (void)respond, (void)responder;
    Plugin *plugin = handle;
    if (is_text(data, size) && *(const char *)data)
        core_load(plugin->core, LOAD_FILE, data);
    core_do_chores(plugin->core);
    return LV2_WORKER_SUCCESS;
}

static LV2_Worker_Status work_response(LV2_Handle handle, uint32_t size, const void *body)
{
    (void)handle, (void)size, (void)body;
    return LV2_WORKER_SUCCESS;
}

static LV2_State_Status save(LV2_Handle handle, LV2_State_Store_Function store,
                             LV2_State_Handle host, uint32_t flags,
                             const LV2_Feature *const *features)
{
    (void)flags, (void)features;
    Plugin *plugin = handle;
    size_t size;
    void *state = core_save(plugin->core, 0, &size);
    LV2_State_Status status =
        state ? store(host, plugin->uris.state, state, size, plugin->forge.Chunk,
                      LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE)
              : LV2_STATE_ERR_NO_SPACE;
    free(state);
    return status;
}

/* With neither property, it is a preset of ports alone, and the sound stays. */
static LV2_State_Status restore(LV2_Handle handle, LV2_State_Retrieve_Function retrieve,
                                LV2_State_Handle host, uint32_t flags,
                                const LV2_Feature *const *features)
{
    (void)features;
    Plugin *plugin = handle;
    size_t size = 0;
    uint32_t type;
    bool done = true;
    const void *value = retrieve(host, plugin->uris.state, &size, &type, &flags);
    if (value)
        done = core_restore(plugin->core, value, size, &(float){0});
    else if ((value = retrieve(host, plugin->uris.preset, &size, &type, &flags)))
        done = is_text(value, size) && core_load(plugin->core, LOAD_FACTORY, value);
    return done ? LV2_STATE_SUCCESS : LV2_STATE_ERR_UNKNOWN;
}

static const void *extension_data(const char *uri)
{
    static const LV2_Worker_Interface worker = {work, work_response, NULL};
    static const LV2_State_Interface state = {save, restore};
    if (strcmp(uri, LV2_WORKER__interface) == 0)
        return &worker;
    return strcmp(uri, LV2_STATE__interface) == 0 ? &state : NULL;
}

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index)
{
    static const LV2_Descriptor descriptor = {PLUGIN_URI, instantiate, connect_port,  activate, run,
                                              NULL,       cleanup,     extension_data};
    return index == 0 ? &descriptor : NULL;
}
