/* The CLAP plug-in's audio thread. */
#include "plugin/clap_internal.h"

static void take_transport(Octone *octone, const clap_event_transport_t *transport)
{
    uint32_t flags = transport ? transport->flags : 0;
    if (flags & CLAP_TRANSPORT_IS_PLAYING && flags & CLAP_TRANSPORT_HAS_SECONDS_TIMELINE)
        octone_align(octone, (double)transport->song_pos_seconds / (double)CLAP_SECTIME_FACTOR);
    bool has_beats = flags & CLAP_TRANSPORT_HAS_BEATS_TIMELINE;
    octone_set_time(octone, flags & CLAP_TRANSPORT_HAS_TEMPO ? transport->tempo : 0,
                    has_beats ? (double)transport->song_pos_beats / (double)CLAP_BEATTIME_FACTOR
                              : 0,
                    has_beats && flags & CLAP_TRANSPORT_IS_PLAYING);
}

static void take_note(Octone *octone, const clap_event_note_t *event)
{
    OctoneNote note = {event->note_id, event->channel, event->key};
    if (event->header.type == CLAP_EVENT_NOTE_ON)
        octone_note_on(octone, note, (float)event->velocity);
    else if (event->header.type == CLAP_EVENT_NOTE_OFF)
        octone_note_off(octone, note);
    else
        octone_note_choke(octone, note);
}

static void take_expression(Octone *octone, const clap_event_note_expression_t *event)
{
    static const OctoneExpression own[] = {
        [CLAP_NOTE_EXPRESSION_VOLUME] = OCTONE_NOTE_VOLUME,
        [CLAP_NOTE_EXPRESSION_PAN] = OCTONE_NOTE_PAN,
        [CLAP_NOTE_EXPRESSION_TUNING] = OCTONE_NOTE_TUNING,
        [CLAP_NOTE_EXPRESSION_VIBRATO] = OCTONE_NOTE_VIBRATO,
        [CLAP_NOTE_EXPRESSION_EXPRESSION] = OCTONE_NOTE_EXPRESSION,
        [CLAP_NOTE_EXPRESSION_BRIGHTNESS] = OCTONE_NOTE_BRIGHTNESS,
        [CLAP_NOTE_EXPRESSION_PRESSURE] = OCTONE_NOTE_PRESSURE,
    };
    if ((size_t)event->expression_id < sizeof own / sizeof *own)
        octone_note_express(octone, (OctoneNote){event->note_id, event->channel, event->key},
                            own[event->expression_id], (float)event->value);
}

/* The event always has three bytes, and one too many would start a message by running status. */
static void take_midi(Octone *octone, const uint8_t data[3])
{
    size_t size = data[0] >= 0xc0 && data[0] < 0xe0 ? 2 : data[0] >= 0xf8 ? 1 : 3;
    if (data[0] & 0x80)
        octone_midi(octone, data, size);
}

static void take_event(Plugin *plugin, const clap_event_header_t *event)
{
    Octone *octone = core_octone(plugin->core);
    const void *whole = event;
    if (event->space_id != CLAP_CORE_EVENT_SPACE_ID)
        return;
    switch (event->type) {
    case CLAP_EVENT_NOTE_ON:
    case CLAP_EVENT_NOTE_OFF:
    case CLAP_EVENT_NOTE_CHOKE:
        take_note(octone, whole);
        break;
    case CLAP_EVENT_NOTE_EXPRESSION:
        take_expression(octone, whole);
        break;
    case CLAP_EVENT_PARAM_VALUE:
        params_take(plugin, whole);
        break;
    case CLAP_EVENT_TRANSPORT:
        take_transport(octone, whole);
        break;
    case CLAP_EVENT_MIDI:
        take_midi(octone, ((const clap_event_midi_t *)whole)->data);
        break;
    case CLAP_EVENT_MIDI_SYSEX: {
        const clap_event_midi_sysex_t *sysex = whole;
        octone_midi(octone, sysex->buffer, sysex->size);
        break;
    }
    default:
        break;
    }
}

/* The main thread has asked the host to read a new sound's values. */
static void begin(Plugin *plugin)
{
    if (core_begin(plugin->core))
        params_tell(plugin, NULL, 0);
}

static void end(Plugin *plugin, const clap_output_events_t *out, uint32_t time)
{
    params_tell(plugin, out, time);
    if (core_end(plugin->core))
        plugin->host->request_callback(plugin->host);
}

void clap_flush(const clap_plugin_t *clap, const clap_input_events_t *in,
                const clap_output_events_t *out)
{
    Plugin *plugin = plugin_of(clap);
    begin(plugin);
    for (uint32_t i = 0, count = in->size(in); i < count; i++)
        take_event(plugin, in->get(in, i));
    end(plugin, out, 0);
}

static void tell_ended_notes(Octone *octone, const clap_output_events_t *out, uint32_t time)
{
    for (OctoneNote note; octone_note_ended(octone, &note);) {
        clap_event_note_t event = {
            {sizeof event, time, CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_NOTE_END, 0},
            note.id,
            .channel = (int16_t)note.channel,
            .key = (int16_t)note.key};
        out->try_push(out, &event.header);
    }
}

clap_process_status clap_process_block(const clap_plugin_t *clap, const clap_process_t *process)
{
    Plugin *plugin = plugin_of(clap);
    Core *core = plugin->core;
    clap_audio_buffer_t *output = process->audio_outputs;
    if (!process->audio_outputs_count || output->channel_count < 2 || !output->data32)
        return CLAP_PROCESS_ERROR;
    const clap_audio_buffer_t *inputs = process->audio_inputs;
    const float *input = process->audio_inputs_count && inputs->channel_count && inputs->data32
                             ? inputs->data32[0]
                             : NULL;
    float *left = output->data32[0], *right = output->data32[1];
    output->constant_mask = 0;

    begin(plugin);
    take_transport(core_octone(core), process->transport);
    const clap_input_events_t *in = process->in_events;
    uint32_t done = 0, frames = process->frames_count;
    for (uint32_t i = 0, count = in->size(in); i < count; i++) {
        const clap_event_header_t *event = in->get(in, i);
        uint32_t until = event->time < done ? done : event->time > frames ? frames : event->time;
        core_render(core, input, left, right, done, until);
        done = until;
        take_event(plugin, event);
    }
    core_render(core, input, left, right, done, frames);

    uint32_t last = frames ? frames - 1 : 0;
    tell_ended_notes(core_octone(core), process->out_events, last);
    end(plugin, process->out_events, last);
    return CLAP_PROCESS_CONTINUE;
}
