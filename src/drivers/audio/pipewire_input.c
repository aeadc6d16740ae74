#include "drivers/audio/pipewire_input.h"

#include <spa/param/audio/format-utils.h>

#include "base/clock.h"
#include "base/numbers.h"

#define RETRY_PAUSE_SECONDS 2.0 /* before a stream that has failed, or got no link, is reopened */

/* Resampling makes a cycle's input and output differ by a few frames. */
enum { SPARE_FRAMES = 64 };

static void on_format(void *context, uint32_t id, const struct spa_pod *description)
{
    PipeWireInput *input = context;
    struct spa_audio_info_raw format = {0};
    if (id == SPA_PARAM_Format && description &&
        spa_format_audio_raw_parse(description, &format) >= 0)
        input->channels = (int)format.channels;
}

static void enqueue(PipeWireInput *input, const struct spa_buffer *buffer)
{
    const float *channels[SPA_AUDIO_MAX_CHANNELS];
    int count = (int)MIN(buffer->n_datas, SPA_AUDIO_MAX_CHANNELS), chosen = input->chosen;
    if (count < MAX(chosen, 1))
        return;
    uint32_t end;
    int frames = INPUT_QUEUE_FRAMES - spa_ringbuffer_get_write_index(&input->queue, &end);
    for (int i = 0; i < count; i++) {
        const struct spa_data *data = &buffer->datas[i];
        if (!data->data)
            return;
        uint32_t offset = MIN(data->chunk->offset, data->maxsize);
        channels[i] = SPA_PTROFF(data->data, offset, const float);
        frames = MIN(frames, (int)(MIN(data->chunk->size, data->maxsize - offset) / sizeof(float)));
    }
    while (frames > 0) { /* twice, where the queue wraps */
        int at = (int)(end % INPUT_QUEUE_FRAMES), run = MIN(frames, INPUT_QUEUE_FRAMES - at);
        if (audio_mix_input(channels, count, chosen, run, input->queued + at))
            input->clipped = true;
        for (int i = 0; i < count; i++)
            channels[i] += run;
        frames -= run;
        end += (uint32_t)run;
    }
    spa_ringbuffer_write_update(&input->queue, (int32_t)end);
}

static void process(void *context)
{
    PipeWireInput *input = context;
    for (struct pw_buffer *buffer; (buffer = pw_stream_dequeue_buffer(input->stream.stream));) {
        enqueue(input, buffer->buffer);
        pw_stream_queue_buffer(input->stream.stream, buffer);
    }
}

/* Either stream may run first in a cycle, so up to a cycle may be left waiting. More than that has
 * piled up in an xrun, and would stay as latency. */
bool pipewire_input_take(PipeWireInput *input, float *samples, int frames, int cycle)
{
    uint32_t start;
    int waiting = spa_ringbuffer_get_read_index(&input->queue, &start);
    if (waiting > 2 * MAX(cycle, frames) + SPARE_FRAMES) {
        start += (uint32_t)(waiting - cycle);
        waiting = cycle;
    }
    for (int i = 0, missing = MAX(frames - waiting, 0); i < frames; i++)
        samples[i] = i < missing ? 0 : input->queued[start++ % INPUT_QUEUE_FRAMES];
    spa_ringbuffer_read_update(&input->queue, (int32_t)start);
    return atomic_exchange(&input->clipped, false);
}

/* With no name for the input, the card that plays is the first choice. */
static const GraphObject *find_source(Graph *graph, const AudioSettings *settings)
{
    const char *wish = settings->input_device ? settings->input_device : settings->device;
    const GraphObject *source = graph_find_device(graph, wish, false);
    return source || settings->input_device ? source : graph_find_device(graph, NULL, false);
}

/* A link that the user has removed is no failure. */
static bool has_failed(PipeWireInput *input, Graph *graph)
{
    input->was_linked |= stream_find_link(&input->stream, graph) != NULL;
    return clock_now() - input->opened_at > RETRY_PAUSE_SECONDS &&
           (!input->was_linked || stream_has_failed(&input->stream));
}

/* The stream is tied to its source, and opened afresh for another, whose channels may differ. Left
 * to itself with no source, the session manager would feed it from the loudspeakers' monitor, and
 * Octone would follow itself. */
bool pipewire_input_update(PipeWireInput *input, Graph *graph, const AudioDevice *device)
{
    static const struct pw_stream_events events = {PW_VERSION_STREAM_EVENTS,
                                                   .param_changed = on_format, .process = process};
    const AudioSettings *settings = &device->settings;
    bool by_hand = name_is_none(settings->input_device);
    const GraphObject *source = find_source(graph, settings);
    uint32_t id = source ? source->id : SPA_ID_INVALID;
    if (input->stream.stream && (id != input->source || has_failed(input, graph)))
        stream_close(&input->stream);
    if (!input->stream.stream && (source || by_hand)) {
        const StreamSetup setup = {
            .rate = device->rate,
            .channels = by_hand ? 1 : 0,
            .is_linked = !by_hand,
            .device = source,
            .events = &events,
            .context = input,
        };
        input->source = id;
        input->opened_at = clock_now();
        input->was_linked = by_hand;
        input->channels = 0;
        stream_open(&input->stream, graph,
                    graph_node_properties(GRAPH_OWN_NAME "-input", "Octone input"), &setup);
    }
    input->chosen = by_hand ? 0 : settings->input_channel;
    return source && (!input->channels || input->chosen <= input->channels);
}
