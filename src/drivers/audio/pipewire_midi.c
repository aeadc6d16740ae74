#include "drivers/audio/pipewire_midi.h"

#include <pipewire/filter.h>
#include <spa/control/control.h>
#include <spa/pod/builder.h>
#include <spa/pod/iter.h>

#include "base/numbers.h"
#include "drivers/midi/ump.h"
#include "runtime/sources.h"

enum {
    /* SPA_CONTROL_UMP, which PipeWire sends from 1.4 on, and which older headers lack. */
    CONTROL_UMP = SPA_CONTROL_OSC + 1,
    EVENT_SIZE = 32,               /* bytes that a short message takes in a buffer, at most */
    SOURCE_PIPEWIRE = SOURCE_JACK, /* the two back ends never play at once */
};

static bool queue_push(MidiQueue *queue, float place, MidiMessage message)
{
    uint32_t end;
    if (spa_ringbuffer_get_write_index(&queue->indices, &end) >= MIDI_QUEUE_EVENTS)
        return false;
    queue->events[end % MIDI_QUEUE_EVENTS] = (struct QueuedMidi){place, message};
    spa_ringbuffer_write_update(&queue->indices, (int32_t)(end + 1));
    return true;
}

/* Takes the next message, and moves `frame` on to its place among `frames`. */
static bool queue_pop(MidiQueue *queue, int frames, int *frame, MidiMessage *message)
{
    uint32_t start;
    if (spa_ringbuffer_get_read_index(&queue->indices, &start) <= 0)
        return false;
    struct QueuedMidi event = queue->events[start % MIDI_QUEUE_EVENTS];
    spa_ringbuffer_read_update(&queue->indices, (int32_t)(start + 1));
    *frame = MAX(*frame, MIN((int)(event.place * (float)frames + 0.5f), frames - 1));
    *message = event.message;
    return true;
}

/* ---- The MIDI node's callback ---- */

static void receive_bytes(PipeWireMidi *midi, float place, const uint8_t *bytes, size_t size)
{
    MidiMessage message;
    for (size_t i = 0; i < size; i++)
        if (midi_parse(&midi->parser, bytes[i], &message) && !queue_push(&midi->in, place, message))
            midi->may_stick = true;
}

static void receive_packets(PipeWireMidi *midi, float place, const uint32_t *words, size_t count)
{
    uint8_t bytes[UMP_MOST_BYTES];
    for (size_t at = 0; at < count && at + ump_words(words[at]) <= count;
         at += ump_words(words[at]))
        receive_bytes(midi, place, bytes, ump_to_bytes(words + at, bytes));
}

static void receive(PipeWireMidi *midi, const struct spa_data *data, int frames)
{
    struct spa_pod_sequence *sequence =
        spa_pod_from_data(data->data, data->maxsize, (off_t)data->chunk->offset, data->chunk->size);
    if (!sequence || !spa_pod_is_sequence(&sequence->pod))
        return;
    struct spa_pod_control *event;
    SPA_POD_SEQUENCE_FOREACH(sequence, event)
    {
        float place = (float)MIN(event->offset, (uint32_t)frames) / (float)frames;
        const void *body = SPA_POD_BODY(&event->value);
        if (event->type == SPA_CONTROL_Midi)
            receive_bytes(midi, place, body, event->value.size);
        else if (event->type == CONTROL_UMP)
            receive_packets(midi, place, body, event->value.size / sizeof(uint32_t));
    }
}

static void transmit(PipeWireMidi *midi, const struct spa_data *data, int frames)
{
    struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(data->data, data->maxsize);
    struct spa_pod_frame sequence;
    spa_pod_builder_push_sequence(&builder, &sequence, 0);
    MidiMessage message;
    for (int frame = 0; builder.state.offset + EVENT_SIZE <= builder.size &&
                        queue_pop(&midi->out, frames, &frame, &message);) {
        const uint8_t bytes[] = {message.status, message.data1, message.data2};
        spa_pod_builder_control(&builder, (uint32_t)frame, SPA_CONTROL_Midi);
        spa_pod_builder_bytes(&builder, bytes, 1 + (uint32_t)midi_data_length(message.status));
    }
    spa_pod_builder_pop(&builder, &sequence);
    *data->chunk = (struct spa_chunk){.size = builder.state.offset, .stride = 1};
}

/* Returns false if the port has no buffer, as when nothing is linked to it. */
static bool with_buffer(PipeWireMidi *midi, void *port, int frames,
                        void (*use)(PipeWireMidi *, const struct spa_data *, int))
{
    struct pw_buffer *buffer = port ? pw_filter_dequeue_buffer(port) : NULL;
    if (!buffer)
        return false;
    if (buffer->buffer->datas[0].data)
        use(midi, &buffer->buffer->datas[0], frames);
    pw_filter_queue_buffer(port, buffer);
    return true;
}

static void process(void *context, struct spa_io_position *position)
{
    PipeWireMidi *midi = context;
    int frames = position ? MAX((int)position->clock.duration, 1) : 1, frame = 0;
    with_buffer(midi, midi->in_port, frames, receive);
    if (!with_buffer(midi, midi->out_port, frames, transmit))
        for (MidiMessage unheard; queue_pop(&midi->out, frames, &frame, &unheard);)
            ;
}

/* ---- The output's callback ---- */

static void send_midi(void *context, int frame, MidiMessage message)
{
    PipeWireMidi *midi = context;
    queue_push(&midi->out, (float)frame / (float)midi->frames, message);
}

void pipewire_midi_prepare(PipeWireMidi *midi, Block *block)
{
    midi->frames = block->frames;
    block->send = midi->out_port ? send_midi : NULL;
    block->port = midi;
}

void pipewire_midi_play(PipeWireMidi *midi, Process *process)
{
    bool may_stick = atomic_exchange(&midi->may_stick, false);
    MidiMessage message;
    for (int frame = 0; queue_pop(&midi->in, midi->frames, &frame, &message);)
        process_midi(process, frame, SOURCE_PIPEWIRE, message);
    if (may_stick)
        process_release(process, SOURCE_PIPEWIRE);
}

/* ---- Setting up ---- */

static void *add_port(PipeWireMidi *midi, enum pw_direction direction, const char *name)
{
    return pw_filter_add_port(
        midi->filter, direction, PW_FILTER_PORT_FLAG_MAP_BUFFERS, 0,
        pw_properties_new(PW_KEY_FORMAT_DSP, "8 bit raw midi", PW_KEY_PORT_NAME, name, NULL), NULL,
        0);
}

bool pipewire_midi_open(PipeWireMidi *midi, Graph *graph, bool has_output)
{
    static const struct pw_filter_events events = {PW_VERSION_FILTER_EVENTS, .process = process};
    struct pw_properties *properties = graph_node_properties(GRAPH_OWN_NAME, "Octone");
    if (!properties)
        return false;
    pw_properties_set(properties, PW_KEY_MEDIA_TYPE, "Midi");
    midi->filter = pw_filter_new(graph_core(graph), "Octone MIDI", properties);
    if (!midi->filter)
        return false;
    pw_filter_add_listener(midi->filter, &midi->listener, &events, midi);
    midi->in_port = add_port(midi, PW_DIRECTION_INPUT, "midi_in");
    midi->out_port = has_output ? add_port(midi, PW_DIRECTION_OUTPUT, "midi_out") : NULL;
    return midi->in_port &&
           pw_filter_connect(midi->filter, PW_FILTER_FLAG_RT_PROCESS, NULL, 0) >= 0;
}

void pipewire_midi_close(PipeWireMidi *midi)
{
    if (midi->filter)
        pw_filter_destroy(midi->filter);
    midi->filter = NULL;
}

/* The link lasts as long as both of its ports, whatever becomes of our handle on it. */
static void link_ports(Graph *graph, const GraphObject *from, const GraphObject *to)
{
    struct pw_properties *properties = pw_properties_new(PW_KEY_OBJECT_LINGER, "true", NULL);
    if (!properties)
        return;
    pw_properties_setf(properties, PW_KEY_LINK_OUTPUT_PORT, "%u", from->id);
    pw_properties_setf(properties, PW_KEY_LINK_INPUT_PORT, "%u", to->id);
    struct pw_proxy *link =
        pw_core_create_object(graph_core(graph), "link-factory", PW_TYPE_INTERFACE_Link,
                              PW_VERSION_LINK, &properties->dict, 0);
    if (link)
        pw_proxy_destroy(link);
    pw_properties_free(properties);
}

/* Each port is linked once, so a link that the user removes stays away. */
static void link_senders(Graph *graph, const GraphObject *input, Names names)
{
    for (GraphObject *port = NULL; (port = graph_next(graph, OBJECT_MIDI_OUTPUT, port));) {
        if (!port->is_handled && names_match_port(port->label, port->is_physical, names))
            link_ports(graph, port, input);
        port->is_handled = true;
    }
}

/* PipeWire merges all that is linked to a port, so a sender that leaves ends all of its notes. */
void pipewire_midi_update(PipeWireMidi *midi, Graph *graph, Names names)
{
    const GraphObject *node = graph_find(graph, pw_filter_get_node_id(midi->filter));
    if (!node)
        return;
    if (node->unlinks != midi->unlinks)
        midi->may_stick = true;
    midi->unlinks = node->unlinks;
    for (GraphObject *port = NULL; (port = graph_next(graph, OBJECT_MIDI_INPUT, port));)
        if (port->node == node->id)
            link_senders(graph, port, names);
}
