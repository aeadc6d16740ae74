#include "drivers/audio/audio_choice.h"

#include "drivers/audio/alsa_config.h"
#include "drivers/audio/jack_library.h"
#include "drivers/audio/pipewire_graph.h"

/* Some systems run PipeWire for video alone, and leave the cards to PulseAudio or ALSA. */
static bool pipewire_owns_cards(void)
{
    Graph *graph = graph_new(GRAPH_WATCH);
    if (!graph)
        return false;
    graph_lock(graph);
    bool has_sink = graph_find_device(graph, NULL, true);
    graph_unlock(graph);
    graph_free(graph);
    return has_sink || alsa_pcm_is_pipewire("default");
}

static AudioDevice *open_any(const AudioSettings *settings, bool has_waited, Error *error)
{
    Error ignored, cause;
    bool jack_first = jack_library_is_wanted();
    AudioDevice *device = jack_first ? audio_jack.open(settings, &ignored) : NULL;
    device = device ? device : audio_pipewire.open(settings, &cause);
    if (!device && !jack_first && settings->device)
        device = audio_jack.open(settings, &ignored);
    if (device || !pipewire_owns_cards())
        return device ? device : audio_portaudio.open(settings, error);
    /* A name may be that of a card which PipeWire leaves alone. But a card that is plugged in later
     * shows in ALSA first, and must not be taken before PipeWire has it. */
    if (settings->device && !has_waited)
        device = audio_portaudio.open(settings, &ignored);
    if (!device)
        *error = cause;
    return device;
}

AudioDevice *audio_open(const AudioBackend *backend, const AudioSettings *settings, bool has_waited,
                        Error *error)
{
    return backend ? backend->open(settings, error) : open_any(settings, has_waited, error);
}

const AudioBackend *audio_backend(AudioSystem system)
{
    static const AudioBackend *const backends[] = {
        [AUDIO_PIPEWIRE] = &audio_pipewire,
        [AUDIO_JACK] = &audio_jack,
        [AUDIO_PORTAUDIO] = &audio_portaudio,
    };
    return backends[system];
}
