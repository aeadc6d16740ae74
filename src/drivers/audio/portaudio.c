/* PortAudio, on every host API but JACK. */
#include <pa_linux_alsa.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "drivers/audio/alsa_cards.h"
#include "drivers/audio/alsa_config.h"
#include "drivers/audio/pipewire_graph.h"
#include "drivers/audio/portaudio_devices.h"

enum {
    PERIODS = 2,     /* that wait behind the one being played */
    LEAST_BLOCK = 2, /* with 1, PortAudio divides by zero */
};

typedef struct {
    AudioDevice device;
    PaStream *stream;
    PaStreamParameters in, out; /* `in` has no channels without an input */
    time_t cards_changed;
    Graph *graph; /* if the device is PipeWire's plug-in for ALSA; else NULL */
    int buffered; /* frames that wait behind the block being played */
    float input[AUDIO_MAX_BLOCK], right[AUDIO_MAX_BLOCK];
} PortAudio;

static int process(const void *input, void *output, unsigned long frames,
                   const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *context)
{
    (void)time;
    PortAudio *audio = context;
    Process *process = audio->device.process;
    float **channels = output;
    bool mono = audio->out.channelCount == 1;
    Block block = {(int)frames, channels[0], .right = mono ? audio->right : channels[1]};
    if (input) {
        block.input = audio->input;
        block.input_clipped =
            audio_mix_input(input, audio->in.channelCount, audio->device.settings.input_channel,
                            block.frames, audio->input);
    }
    if (flags & (paOutputUnderflow | paInputOverflow))
        process_count_xrun(process);
    process_begin(process, &block);
    bool goes_on = process_end(process);
    for (int i = 0; mono && i < block.frames; i++)
        block.left[i] = 0.5f * (block.left[i] + block.right[i]);
    audio_count_callback(&audio->device);
    return goes_on ? paContinue : paComplete;
}

static void choose_input(PortAudio *audio)
{
    const AudioSettings *settings = &audio->device.settings;
    bool same = !settings->input_device && portaudio_channels(audio->out.device, false);
    audio->in.device =
        same ? audio->out.device : portaudio_find(settings->input_device, false, false);
    int has = portaudio_channels(audio->in.device, false), channel = settings->input_channel;
    audio->in.channelCount = channel > has ? 0 : MIN(has, MAX(channel, AUDIO_MIXED_INPUTS));
}

/* PipeWire takes a whole quantum at a time, and plays silence if the buffer holds less. */
static int frames_to_buffer(const PortAudio *audio)
{
    int period = audio->device.block;
    if (audio->graph) {
        graph_lock(audio->graph);
        period = MAX(period, graph_least_quantum(audio->graph, audio->device.rate));
        graph_unlock(audio->graph);
    }
    return PERIODS * period;
}

static PaError open_stream(PortAudio *audio, const PaStreamParameters *output, int rate)
{
    AudioDevice *device = &audio->device;
    PaStreamParameters in = audio->in, out = *output;
    device->rate = rate;
    device->has_input = in.channelCount > 0;
    audio->buffered = frames_to_buffer(audio);
    in.sampleFormat = out.sampleFormat = paFloat32 | paNonInterleaved;
    in.suggestedLatency = out.suggestedLatency = (double)audio->buffered / rate;
    return Pa_OpenStream(&audio->stream, device->has_input ? &in : NULL, &out, rate,
                         (unsigned long)device->block, paDitherOff, process, audio);
}

/* Opens a card through ALSA's converters, for one that takes no format that PortAudio makes. A
 * Raspberry Pi's HDMI takes only IEC958 frames, which its "sysdefault" device builds. */
static bool open_converted(PortAudio *audio, int rate)
{
    int card, pcm;
    if (!portaudio_address(audio->out.device, &card, &pcm))
        return false;
    char names[2][48];
    snprintf(names[0], sizeof names[0], "sysdefault:CARD=%d", card);
    snprintf(names[1], sizeof names[1], "plughw:%d,%d", card, pcm);
    PaAlsaStreamInfo alsa;
    PaAlsa_InitializeStreamInfo(&alsa);
    const PaStreamParameters output = {paUseHostApiSpecificDeviceSpecification,
                                       audio->out.channelCount, .hostApiSpecificStreamInfo = &alsa};
    for (int i = pcm == 0 ? 0 : 1; i < COUNT(names); i++) { /* "sysdefault" is the first PCM */
        alsa.deviceString = names[i];
        if (open_stream(audio, &output, rate) == paNoError) {
            snprintf(audio->device.route, sizeof audio->device.route, "through %s", names[i]);
            return true;
        }
    }
    return false;
}

/* Sound at another rate, in another format, or without the input, is better than none. */
static PaError open_somehow(PortAudio *audio)
{
    int wish = audio->device.settings.rate;
    int own = (int)Pa_GetDeviceInfo(audio->out.device)->defaultSampleRate;
    const int rates[] = {wish ? wish : AUDIO_USUAL_RATE,
                         MIN(MAX(own, ENGINE_MIN_RATE), ENGINE_MAX_RATE)};
    PaError status = paNoError;
    for (int i = 0; i < COUNT(rates); i++)
        if ((status = open_stream(audio, &audio->out, rates[i])) == paNoError)
            return status;
    if (open_converted(audio, rates[0]))
        return paNoError;
    if (!audio->in.channelCount)
        return status;
    audio->in.channelCount = 0;
    return open_somehow(audio);
}

static bool explain_absence(const char *wish, Error *error)
{
    if (wish)
        return fail(error, "no free sound device is named '%s'; see octone devices", wish);
    if (portaudio_defers_to_pipewire())
        return fail(error, "the default sound device is PipeWire, which is not running; start it, "
                           "or name a card with --device");
    return fail(error, "no sound device was found; plug one in, or start PipeWire or JACK");
}

/* ALSA's own names do not say where the sound goes. */
static void find_route(PortAudio *audio)
{
    AudioDevice *device = &audio->device;
    Card card;
    if (alsa_pcm_is_pipewire(device->name)) {
        audio->graph = graph_new(GRAPH_WATCH);
        snprintf(device->route, sizeof device->route, "through PipeWire");
    } else if (strcmp(device->name, "default") == 0 && alsa_default_is_unchosen() &&
               alsa_card_describe(0, 0, &card)) {
        snprintf(device->route, sizeof device->route, "%s", card.name);
    }
}

static bool open_chosen(PortAudio *audio, Error *error)
{
    AudioDevice *device = &audio->device;
    const AudioSettings *settings = &device->settings;
    audio->out.device = portaudio_find(settings->device, settings->device_is_whole, true);
    if (audio->out.device == paNoDevice)
        return explain_absence(settings->device, error);
    text_copy_printable(device->name, sizeof device->name,
                        Pa_GetDeviceInfo(audio->out.device)->name);
    find_route(audio);
    audio->out.channelCount = MIN(portaudio_channels(audio->out.device, true), 2);
    if (settings->input)
        choose_input(audio);
    PaError status = open_somehow(audio);
    return status == paNoError ||
           fail(error, "%s: cannot open (%s); close what is using it, or choose another --device",
                device->name, Pa_GetErrorText(status));
}

static time_t cards_changed(void)
{
    struct stat status;
    return stat("/dev/snd", &status) == 0 ? status.st_mtime : 0;
}

static void free_audio(PortAudio *audio)
{
    Pa_Terminate();
    graph_free(audio->graph);
    free(audio);
}

static AudioDevice *open_device(const AudioSettings *settings, Error *error)
{
    PortAudio *audio = TRY_NEW(PortAudio, 1);
    if (!audio) {
        error_set_memory(error, "PortAudio");
        return NULL;
    }
    if (!portaudio_initialise()) {
        error_set(error, false, "PortAudio cannot start; check the ALSA configuration");
        free(audio);
        return NULL;
    }
    audio->device.backend = &audio_portaudio;
    audio->device.settings = *settings;
    audio->device.block = settings->block ? MAX(settings->block, LEAST_BLOCK) : AUDIO_USUAL_BLOCK;
    audio->cards_changed = cards_changed();
    if (open_chosen(audio, error))
        return &audio->device;
    free_audio(audio);
    return NULL;
}

static bool start(AudioDevice *device, Error *error)
{
    PaStream *stream = ((PortAudio *)device)->stream;
    device->latency =
        Pa_GetStreamInfo(stream)->outputLatency + (double)device->block / device->rate;
    PaError status = Pa_StartStream(stream);
    return status == paNoError || fail(error, "%s: cannot start (%s); choose another --device",
                                       device->name, Pa_GetErrorText(status));
}

/* PortAudio sees a new microphone only when it restarts, so ask for that when /dev/snd has changed,
 * after a second in which the card can settle. */
static bool input_has_changed(const PortAudio *audio, int input_channel)
{
    const AudioDevice *device = &audio->device;
    time_t changed = device->has_input ? 0 : cards_changed();
    bool new_card = changed && changed != audio->cards_changed && time(NULL) > changed + 1;
    return new_card || input_channel != device->settings.input_channel;
}

static AudioHealth poll_device(AudioDevice *device, int input_channel)
{
    const PortAudio *audio = (PortAudio *)device;
    if (audio->graph && graph_is_lost(audio->graph))
        return AUDIO_LOST;
    bool outdated = frames_to_buffer(audio) != audio->buffered ||
                    (device->settings.input && input_has_changed(audio, input_channel));
    return outdated ? AUDIO_OUTDATED : AUDIO_WELL;
}

static void close_device(AudioDevice *device, bool lost)
{
    PortAudio *audio = (PortAudio *)device;
    (lost ? Pa_AbortStream : Pa_StopStream)(audio->stream);
    Pa_CloseStream(audio->stream);
    free_audio(audio);
}

const AudioBackend audio_portaudio = {"PortAudio", 1,           true,         open_device,
                                      start,       poll_device, close_device, portaudio_list};
