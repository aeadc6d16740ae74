/* JACK, and PipeWire through its JACK library. */
#include <jack/midiport.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "drivers/audio/jack_library.h"
#include "drivers/audio/jack_senders.h"
#include "drivers/audio/jack_wiring.h"
#include "drivers/audio/pipewire_graph.h"

enum { MOST_FRESH = 256 };
enum { MOST_TRIES = 20 }; /* to join a server that answers; each takes about 10 ms */

typedef struct {
    AudioDevice device;
    JackPorts ports;
    JackSenders senders;
    atomic_bool ready, dead, latency_is_stale;
    atomic_int block;     /* frames in the last callback */
    Graph *graph;         /* if the server is PipeWire; else NULL */
    pthread_mutex_t lock; /* for `fresh`, which notifications write and poll_device reads */
    int fresh_count;
    jack_port_id_t fresh[MOST_FRESH];
} Jack;

static void send_midi(void *buffer, int frame, MidiMessage message)
{
    const jack_midi_data_t bytes[] = {message.status, message.data1, message.data2};
    jack_midi_event_write(buffer, (jack_nframes_t)frame, bytes,
                          1 + (size_t)midi_data_length(message.status));
}

/* The transport has a tempo only while some client is its timebase master. JACK counts the beats of
 * the time signature, and the engine quarter notes. */
static bool read_transport(jack_client_t *client, MusicalTime *time)
{
    jack_position_t at;
    bool is_rolling = jack_transport_query(client, &at) == JackTransportRolling;
    if (!(at.valid & JackPositionBBT) || !(at.beat_type > 0 && at.ticks_per_beat > 0))
        return false;
    double quarters = 4.0 / at.beat_type;
    double beats =
        (at.bar - 1.0) * at.beats_per_bar + (at.beat - 1.0) + at.tick / at.ticks_per_beat;
    *time = (MusicalTime){quarters * at.beats_per_minute, quarters * beats, is_rolling};
    return true;
}

static int process(jack_nframes_t frames, void *context)
{
    Jack *jack = context;
    const JackPorts *ports = &jack->ports;
    if (!jack->ready)
        return 0;
    Block block = {(int)frames, jack_port_get_buffer(ports->out[0], frames),
                   .right = jack_port_get_buffer(ports->out[1], frames)};
    if (ports->in) {
        block.input = jack_port_get_buffer(ports->in, frames);
        block.send = send_midi;
        block.port = jack_port_get_buffer(ports->midi_out, frames);
        jack_midi_clear_buffer(block.port);
    }
    MusicalTime time;
    block.time = read_transport(ports->client, &time) ? &time : NULL;
    jack->block = block.frames;
    process_begin(jack->device.process, &block);
    senders_play(&jack->senders, ports->midi_in, frames, jack->device.process);
    process_end(jack->device.process);
    audio_count_callback(&jack->device);
    return 0;
}

static int on_xrun(void *context)
{
    process_count_xrun(((AudioDevice *)context)->process);
    return 0;
}

static void on_shutdown(void *context)
{
    ((Jack *)context)->dead = true;
}

static void on_registration(jack_port_id_t port, int added, void *context)
{
    Jack *jack = context;
    pthread_mutex_lock(&jack->lock);
    if (added && jack->fresh_count < MOST_FRESH)
        jack->fresh[jack->fresh_count++] = port;
    pthread_mutex_unlock(&jack->lock);
}

static void on_connection(jack_port_id_t from, jack_port_id_t to, int connected, void *context)
{
    Jack *jack = context;
    jack_client_t *client = jack->ports.client;
    if (jack->ready && jack_port_by_id(client, to) == jack->ports.midi_in)
        senders_note_connection(&jack->senders, jack_port_by_id(client, from), connected);
}

/* Tells JACK of the engine's own delay, so that a recorder downstream can make up for it. */
static void report_latency(const Jack *jack, jack_latency_callback_mode_t mode)
{
    const JackPorts *ports = &jack->ports;
    jack_port_t *const inputs[] = {ports->midi_in, ports->in, NULL};
    jack_port_t *const outputs[] = {ports->out[0], ports->out[1], ports->midi_out, NULL};
    bool downstream = mode == JackCaptureLatency;
    jack_latency_range_t range = {0};
    for (jack_port_t *const *port = downstream ? inputs : outputs; *port; port++) {
        jack_latency_range_t one;
        jack_port_get_latency_range(*port, mode, &one);
        range = one.max > range.max ? one : range;
    }
    jack_nframes_t own = (jack_nframes_t)engine_latency(jack->device.rate);
    range = (jack_latency_range_t){range.min + own, range.max + own};
    for (jack_port_t *const *port = downstream ? outputs : inputs; *port; port++)
        jack_port_set_latency_range(*port, mode, &range);
}

/* PipeWire 0.3.65 deadlocks if a latency is changed from this callback, so there it waits for
 * poll_device. */
static void on_latency(jack_latency_callback_mode_t mode, void *context)
{
    Jack *jack = context;
    if (jack_library_is_pipewire())
        jack->latency_is_stale = true;
    else if (jack->ready)
        report_latency(jack, mode);
}

/* PipeWire 0.3.65 refuses a client if another program's port happens to go while it joins. */
static jack_client_t *join(const char *name)
{
    jack_client_t *client = NULL;
    jack_status_t status = JackInitFailure;
    int tries = jack_library_is_pipewire() ? MOST_TRIES : 1;
    while (!client && (status & JackInitFailure) && tries--)
        client = jack_client_open(name, JackNoStartServer, &status);
    return client;
}

static bool is_usable(jack_client_t *client, const AudioSettings *settings, Error *error)
{
    if (!client)
        return fail(error, "no JACK server is running; start one, or use --audio pipewire");
    int rate = (int)jack_get_sample_rate(client);
    if (rate < ENGINE_MIN_RATE || rate > ENGINE_MAX_RATE)
        return fail(error, "JACK runs at %d Hz; start it at %d to %d Hz", rate, ENGINE_MIN_RATE,
                    ENGINE_MAX_RATE);
    const char *device = settings->device;
    return !device || name_is_none(device) || wiring_count(client, device, true) ||
           fail(error, "JACK has no playback port named '%s'; see octone devices", device);
}

static AudioDevice *open_device(const AudioSettings *settings, Error *error)
{
    jack_client_t *client = join("octone");
    Jack *jack = TRY_NEW(Jack, 1);
    if (!(jack || fail_memory(error, "JACK")) || !is_usable(client, settings, error)) {
        if (client)
            jack_client_close(client);
        free(jack);
        return NULL;
    }
    AudioDevice *device = &jack->device;
    pthread_mutex_init(&jack->lock, NULL);
    jack->ports.client = client;
    jack->graph = jack_library_is_pipewire() ? graph_new(GRAPH_WATCH) : NULL;
    device->backend = &audio_jack;
    device->settings = *settings;
    device->rate = (int)jack_get_sample_rate(client);
    /* PipeWire settles on a block only once its client runs. */
    jack->block = device->block =
        jack_library_is_pipewire() ? 0 : (int)jack_get_buffer_size(client);
    snprintf(device->name, sizeof device->name, "JACK");
    return device;
}

static bool add_ports(JackPorts *ports, bool input)
{
    const char *audio = JACK_DEFAULT_AUDIO_TYPE, *midi = JACK_DEFAULT_MIDI_TYPE;
    jack_client_t *client = ports->client;
    if (input) {
        ports->in = jack_port_register(client, "in_1", audio, JackPortIsInput, 0);
        ports->midi_out = jack_port_register(client, "midi_out", midi, JackPortIsOutput, 0);
    }
    ports->midi_in = jack_port_register(client, "midi_in", midi, JackPortIsInput, 0);
    ports->out[0] = jack_port_register(client, "out_1", audio, JackPortIsOutput, 0);
    ports->out[1] = jack_port_register(client, "out_2", audio, JackPortIsOutput, 0);
    return ports->midi_in && ports->out[0] && ports->out[1] &&
           (!input || (ports->in && ports->midi_out));
}

static void connect_input(Jack *jack, const char **fresh)
{
    const AudioSettings *settings = &jack->device.settings;
    jack->device.has_input =
        settings->input &&
        wiring_connect_input(&jack->ports, settings->input_device, settings->input_channel, fresh);
}

static void connect_all(Jack *jack, const char **fresh)
{
    wiring_connect_outputs(&jack->ports, jack->device.settings.device, fresh);
    wiring_connect_midi(&jack->ports, jack->device.settings.midi, fresh);
    connect_input(jack, fresh);
}

static bool default_has_moved(Jack *jack, bool playback)
{
    jack_port_id_t id = 0;
    graph_lock(jack->graph);
    const GraphObject *device = graph_find_device(jack->graph, NULL, playback);
    for (GraphObject *port = NULL;
         device && (port = graph_next(jack->graph, OBJECT_AUDIO_PORT, port));)
        if (port->node == device->id)
            id = port->serial;
    graph_unlock(jack->graph);
    return id && wiring_set_default(&jack->ports, playback, id);
}

/* PipeWire's session manager moves other programs to a new default device, but not JACK's clients.
 * Its JACK library does not reliably say which device that is, so PipeWire itself is asked. */
static void follow_defaults(Jack *jack)
{
    const AudioSettings *settings = &jack->device.settings;
    if (!jack->graph)
        return;
    if (!settings->device && default_has_moved(jack, true))
        wiring_connect_outputs(&jack->ports, NULL, NULL);
    if (settings->input && !settings->input_device && default_has_moved(jack, false))
        connect_input(jack, NULL);
}

/* The ports come after activation, so that whoever sees one can connect to it. */
static bool start(AudioDevice *device, Error *error)
{
    Jack *jack = (Jack *)device;
    jack_client_t *client = jack->ports.client;
    jack_set_process_callback(client, process, jack);
    jack_set_xrun_callback(client, on_xrun, jack);
    jack_set_port_registration_callback(client, on_registration, jack);
    jack_set_port_connect_callback(client, on_connection, jack);
    jack_set_latency_callback(client, on_latency, jack);
    jack_on_shutdown(client, on_shutdown, jack);
    if (jack_activate(client) != 0 || !add_ports(&jack->ports, device->settings.input))
        return fail(error, "%s",
                    jack_library_is_pipewire()
                        ? "PipeWire was changing, and did not take Octone's ports"
                        : "JACK refuses Octone's ports; restart it, with a higher --port-max");
    jack->ready = true;
    /* Under PipeWire this lasts while we run. JACK's own server would change for good. */
    if (device->settings.block && jack_library_is_pipewire())
        jack_set_buffer_size(client, (jack_nframes_t)device->settings.block);
    if (jack->graph) {
        default_has_moved(jack, true);
        default_has_moved(jack, false);
    }
    connect_all(jack, NULL);
    return true;
}

static void connect_fresh(Jack *jack)
{
    jack_port_id_t ids[MOST_FRESH];
    pthread_mutex_lock(&jack->lock);
    int count = jack->fresh_count, named = 0;
    memcpy(ids, jack->fresh, sizeof ids);
    jack->fresh_count = 0;
    pthread_mutex_unlock(&jack->lock);

    const char *names[MOST_FRESH + 1] = {0};
    for (int i = 0; i < count; i++) {
        const jack_port_t *port = jack_port_by_id(jack->ports.client, ids[i]);
        if (port)
            names[named++] = jack_port_name(port);
    }
    if (named)
        connect_all(jack, names);
}

static AudioHealth poll_device(AudioDevice *device, int input_channel)
{
    Jack *jack = (Jack *)device;
    if (jack->dead)
        return AUDIO_LOST;
    if ((int)jack_get_sample_rate(jack->ports.client) != device->rate)
        return AUDIO_OUTDATED;
    device->block = jack->block;
    follow_defaults(jack);
    connect_fresh(jack);
    if (atomic_exchange(&jack->latency_is_stale, false)) {
        report_latency(jack, JackCaptureLatency);
        report_latency(jack, JackPlaybackLatency);
    }
    if (device->settings.input && input_channel != device->settings.input_channel) {
        jack_port_disconnect(jack->ports.client, jack->ports.in);
        device->settings.input_channel = input_channel;
        connect_input(jack, NULL);
    }
    return AUDIO_WELL;
}

/* PipeWire 1.4.2 frees a port's buffers twice if the client is closed with them after its server
 * has died. */
static void remove_ports(Jack *jack)
{
    const JackPorts *ports = &jack->ports;
    jack_port_t *const all[] = {ports->out[0], ports->out[1], ports->midi_in, ports->in,
                                ports->midi_out};
    jack->ready = false;
    jack_deactivate(ports->client);
    for (int i = 0; i < COUNT(all); i++)
        if (all[i])
            jack_port_unregister(ports->client, all[i]);
}

static void close_device(AudioDevice *device, bool lost)
{
    Jack *jack = (Jack *)device;
    (void)lost;
    if (jack_library_is_pipewire())
        remove_ports(jack);
    jack_client_close(jack->ports.client);
    graph_free(jack->graph);
    pthread_mutex_destroy(&jack->lock);
    free(jack);
}

static int list(AudioEntry *entries, int most)
{
    jack_client_t *client = join("octone-devices");
    if (!client)
        return -1;
    int count = 0;
    const char **names = jack_get_ports(client, NULL, NULL, 0);
    for (const char **name = names; name && *name && count < most; name++) {
        const jack_port_t *port = jack_port_by_name(client, *name);
        if (!port)
            continue;
        int flags = jack_port_flags(port);
        AudioEntry *entry = &entries[count++];
        *entry = (AudioEntry){
            .inputs = (flags & JackPortIsOutput) != 0,
            .outputs = (flags & JackPortIsInput) != 0,
            .rate = (int)jack_get_sample_rate(client),
            .is_midi = strcmp(jack_port_type(port), JACK_DEFAULT_AUDIO_TYPE) != 0,
        };
        entry->is_default = (flags & JackPortIsPhysical) && !entry->is_midi;
        text_copy_printable(entry->name, sizeof entry->name, *name);
    }
    jack_free(names);
    jack_client_close(client);
    return count;
}

const AudioBackend audio_jack = {"JACK", 5,           false,        open_device,
                                 start,  poll_device, close_device, list};
