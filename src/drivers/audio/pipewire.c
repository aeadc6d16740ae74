/* PipeWire, through its own library. The output is a stream, which the session manager links to a
 * sink and moves with the default one, and which PipeWire resamples if the graph has another rate.
 * Its callback runs the engine. */
#include "base/clock.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "drivers/audio/pipewire_input.h"
#include "drivers/audio/pipewire_midi.h"

#define LATE_CYCLE 1.5 /* blocks between two callbacks, from which one has been missed */

typedef struct {
    AudioDevice device;
    Graph *graph;
    uint32_t sink; /* the id of the one that --device names; else SPA_ID_INVALID */
    Stream output;
    PipeWireInput input;
    PipeWireMidi midi;

    /* The callback's view of the graph's clock, in the graph's frames. */
    uint64_t ticks, step;
    atomic_int quantum, delay, graph_rate;
    float heard[AUDIO_MAX_BLOCK];
} PipeWire;

/* A step of the clock that repeats is the quantum. A longer one, alone, is an xrun. */
static void follow_clock(PipeWire *audio, int frames)
{
    struct pw_time time;
    if (pw_stream_get_time_n(audio->output.stream, &time, sizeof time) < 0 || !time.rate.denom)
        return;
    uint64_t step = time.ticks - audio->ticks;
    double expected = (double)frames * time.rate.denom / audio->device.rate;
    bool is_late = (double)step > LATE_CYCLE * MAX(expected, audio->quantum);
    if (is_late && audio->quantum)
        process_count_xrun(audio->device.process);
    if (!is_late && step == audio->step) {
        audio->graph_rate = (int)time.rate.denom;
        audio->delay = (int)MAX(time.delay, 0);
        audio->quantum = (int)step;
    }
    audio->ticks = time.ticks;
    audio->step = step;
}

static void play(PipeWire *audio, float *left, float *right, int frames)
{
    Process *process = audio->device.process;
    for (int at = 0; at < frames; at += AUDIO_MAX_BLOCK) {
        Block block = {MIN(frames - at, AUDIO_MAX_BLOCK), left + at, .right = right + at};
        if (audio->device.settings.input) {
            block.input = audio->heard;
            block.input_clipped =
                pipewire_input_take(&audio->input, audio->heard, block.frames, frames - at);
        }
        pipewire_midi_prepare(&audio->midi, &block);
        process_begin(process, &block);
        pipewire_midi_play(&audio->midi, process);
        process_end(process);
    }
}

/* The frames that PipeWire requests change with its quantum, and by turns while it resamples. */
static void process(void *context)
{
    PipeWire *audio = context;
    struct pw_buffer *buffer = pw_stream_dequeue_buffer(audio->output.stream);
    if (!buffer)
        return;
    const struct spa_data *sides = buffer->buffer->datas;
    if (buffer->buffer->n_datas == 2 && sides[0].data && sides[1].data) {
        uint64_t wanted = buffer->requested ? buffer->requested : AUDIO_USUAL_BLOCK;
        int frames = (int)MIN(wanted, sides[0].maxsize / sizeof(float));
        follow_clock(audio, frames);
        play(audio, sides[0].data, sides[1].data, frames);
        for (int side = 0; side < 2; side++)
            *sides[side].chunk =
                (struct spa_chunk){.size = frames * sizeof(float), .stride = sizeof(float)};
        audio_count_callback(&audio->device);
    }
    pw_stream_queue_buffer(audio->output.stream, buffer);
}

static bool is_named(const char *device)
{
    return device && !name_is_none(device);
}

/* Fills in the device's name and rate. */
static bool choose_sink(PipeWire *audio, Graph *graph, Error *error)
{
    if (!graph)
        return fail(error, "PipeWire is not running; start it, or choose another --audio");
    AudioDevice *device = &audio->device;
    const char *wish = device->settings.device;
    graph_lock(graph);
    const GraphObject *sink = graph_find_device(graph, wish, true);
    bool stays = sink && is_named(wish);
    audio->sink = stays ? sink->id : SPA_ID_INVALID;
    snprintf(device->name, sizeof device->name, "%s", stays ? sink->label : "PipeWire");
    int rate = device->settings.rate ? device->settings.rate : graph_rate(graph);
    device->rate = MIN(MAX(rate, ENGINE_MIN_RATE), ENGINE_MAX_RATE);
    graph_unlock(graph);
    if (sink || name_is_none(wish))
        return true;
    return wish ? fail(error, "PipeWire has no output named '%s'; see octone devices", wish)
                : fail(error, "PipeWire has no output; plug a sound card in, and check that "
                              "WirePlumber is running");
}

/* A connection for playing asks the system for real-time rights, so it is made only once a light
 * one has shown that there is something to play on. */
static AudioDevice *open_device(const AudioSettings *settings, Error *error)
{
    PipeWire *audio = TRY_NEW(PipeWire, 1);
    if (!audio) {
        error_set_memory(error, "PipeWire");
        return NULL;
    }
    audio->device.backend = &audio_pipewire;
    audio->device.settings = *settings;
    Graph *look = graph_new(GRAPH_WATCH);
    bool has_sink = choose_sink(audio, look, error);
    graph_free(look);
    audio->graph = has_sink ? graph_new(GRAPH_PLAY) : NULL;
    if (has_sink && choose_sink(audio, audio->graph, error))
        return &audio->device;
    graph_free(audio->graph);
    free(audio);
    return NULL;
}

/* The block and the rate are requests, which yield to the server's settings and other clients. */
static bool open_output(PipeWire *audio)
{
    static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS, .process = process};
    const AudioSettings *settings = &audio->device.settings;
    const StreamSetup setup = {
        .is_output = true,
        .rate = audio->device.rate,
        .channels = 2,
        .is_linked = !name_is_none(settings->device),
        .device = graph_find(audio->graph, audio->sink),
        .events = &events,
        .context = audio,
    };
    struct pw_properties *properties = graph_node_properties(GRAPH_OWN_NAME, "Octone");
    if (!properties || (audio->sink != SPA_ID_INVALID && !setup.device)) {
        pw_properties_free(properties);
        return false;
    }
    pw_properties_setf(properties, PW_KEY_NODE_LATENCY, "%d/%d",
                       settings->block ? settings->block : AUDIO_USUAL_BLOCK, setup.rate);
    if (settings->rate)
        pw_properties_setf(properties, PW_KEY_NODE_RATE, "1/%d", setup.rate);
    return stream_open(&audio->output, audio->graph, properties, &setup);
}

static void update_input(PipeWire *audio)
{
    AudioDevice *device = &audio->device;
    device->has_input =
        device->settings.input && pipewire_input_update(&audio->input, audio->graph, device);
}

static bool start(AudioDevice *device, Error *error)
{
    PipeWire *audio = (PipeWire *)device;
    graph_lock(audio->graph);
    bool started = pipewire_midi_open(&audio->midi, audio->graph, device->settings.input) &&
                   open_output(audio);
    update_input(audio);
    graph_unlock(audio->graph);
    return started || fail(error, "PipeWire refuses Octone's stream; restart it");
}

/* The block is unknown until the stream has run where it is meant to. */
static void update_description(PipeWire *audio)
{
    AudioDevice *device = &audio->device;
    const GraphObject *link = stream_find_link(&audio->output, audio->graph);
    const GraphObject *sink = link ? graph_find(audio->graph, link->target) : NULL;
    const char *route = sink ? sink->label : "another program";
    if (!link || audio->sink != SPA_ID_INVALID)
        route = link ? "through PipeWire" : "not connected";
    snprintf(device->route, sizeof device->route, "%s", route);

    int quantum = audio->quantum;
    if (!quantum || !(device->block || link || name_is_none(device->settings.device)))
        return;
    double tick = 1.0 / audio->graph_rate;
    device->block = MAX((int)lround(quantum * tick * device->rate), 1);
    device->latency = (quantum + audio->delay) * tick;
}

static AudioHealth poll_device(AudioDevice *device, int input_channel)
{
    PipeWire *audio = (PipeWire *)device;
    graph_lock(audio->graph);
    const GraphObject *sink = graph_find(audio->graph, audio->sink);
    bool lost = graph_is_lost(audio->graph) || stream_has_failed(&audio->output) ||
                (audio->sink != SPA_ID_INVALID && !(sink && sink->kind == OBJECT_SINK));
    if (!lost) {
        device->settings.input_channel = input_channel;
        update_input(audio);
        pipewire_midi_update(&audio->midi, audio->graph, device->settings.midi);
        update_description(audio);
    }
    graph_unlock(audio->graph);
    return lost ? AUDIO_LOST : AUDIO_WELL;
}

static void close_device(AudioDevice *device, bool lost)
{
    PipeWire *audio = (PipeWire *)device;
    if (!lost)
        clock_sleep(2 * device->latency); /* the follower's last note-off leaves a cycle late */
    graph_lock(audio->graph);
    stream_close(&audio->output);
    stream_close(&audio->input.stream);
    pipewire_midi_close(&audio->midi);
    graph_unlock(audio->graph);
    graph_free(audio->graph);
    free(audio);
}

static AudioEntry describe(Graph *graph, const GraphObject *object)
{
    AudioEntry entry = {.rate = graph_rate(graph), .is_midi = object->kind == OBJECT_MIDI_OUTPUT};
    int channels = entry.is_midi;
    for (GraphObject *port = NULL; (port = graph_next(graph, OBJECT_AUDIO_PORT, port));)
        channels += port->node == object->id;
    *(object->kind == OBJECT_SINK ? &entry.outputs : &entry.inputs) = channels;
    entry.is_default = !entry.is_midi && graph_is_default(graph, object);
    memcpy(entry.name, object->label, sizeof entry.name);
    return entry;
}

static int list(AudioEntry *entries, int most)
{
    static const ObjectKind kinds[] = {OBJECT_SINK, OBJECT_SOURCE, OBJECT_MIDI_OUTPUT};
    Graph *graph = graph_new(GRAPH_WATCH);
    if (!graph)
        return -1;
    int count = 0;
    graph_lock(graph);
    for (int i = 0; i < COUNT(kinds); i++)
        for (GraphObject *it = NULL; count < most && (it = graph_next(graph, kinds[i], it));)
            entries[count++] = describe(graph, it);
    graph_unlock(graph);
    graph_free(graph);
    return count;
}

const AudioBackend audio_pipewire = {"PipeWire", 5,           false,        open_device,
                                     start,      poll_device, close_device, list};
