#include "drivers/audio/pipewire_stream.h"

#include <spa/param/audio/format-utils.h>

enum { FORMAT_SIZE = 512 }; /* bytes, for the description of a format */

bool stream_open(Stream *stream, Graph *graph, struct pw_properties *properties,
                 const StreamSetup *setup)
{
    if (!properties)
        return false;
    pw_properties_set(properties, PW_KEY_MEDIA_TYPE, "Audio");
    pw_properties_set(properties, PW_KEY_MEDIA_CATEGORY, setup->is_output ? "Playback" : "Capture");
    pw_properties_set(properties, PW_KEY_MEDIA_ROLE, "Production");
    if (setup->device) {
        pw_properties_set(properties, PW_KEY_TARGET_OBJECT, setup->device->name);
        pw_properties_set(properties, PW_KEY_NODE_DONT_RECONNECT, "true");
    }
    stream->stream = pw_stream_new(graph_core(graph), "Octone", properties);
    if (!stream->stream)
        return false;
    pw_stream_add_listener(stream->stream, &stream->listener, setup->events, setup->context);

    struct spa_audio_info_raw format = {
        .format = SPA_AUDIO_FORMAT_F32P,
        .rate = (uint32_t)setup->rate,
        .channels = (uint32_t)setup->channels,
        .position = {setup->channels == 1 ? SPA_AUDIO_CHANNEL_MONO : SPA_AUDIO_CHANNEL_FL,
                     SPA_AUDIO_CHANNEL_FR},
    };
    _Alignas(uint64_t) uint8_t space[FORMAT_SIZE];
    struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(space, sizeof space);
    const struct spa_pod *offer =
        spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &format);
    enum pw_stream_flags flags = PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS |
                                 (setup->is_linked ? PW_STREAM_FLAG_AUTOCONNECT : 0);
    return pw_stream_connect(stream->stream,
                             setup->is_output ? PW_DIRECTION_OUTPUT : PW_DIRECTION_INPUT, PW_ID_ANY,
                             flags, &offer, 1) >= 0;
}

void stream_close(Stream *stream)
{
    if (stream->stream)
        pw_stream_destroy(stream->stream);
    *stream = (Stream){0};
}

bool stream_has_failed(const Stream *stream)
{
    enum pw_stream_state state = pw_stream_get_state(stream->stream, NULL);
    return state == PW_STREAM_STATE_ERROR || state == PW_STREAM_STATE_UNCONNECTED;
}

const GraphObject *stream_find_link(const Stream *stream, Graph *graph)
{
    uint32_t node = pw_stream_get_node_id(stream->stream);
    for (GraphObject *link = NULL; (link = graph_next(graph, OBJECT_LINK, link));)
        if (link->node == node || link->target == node)
            return link;
    return NULL;
}
