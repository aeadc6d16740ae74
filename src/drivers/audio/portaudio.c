/* PortAudio, on every host API but JACK. */
#include <jack/jack.h>
#include <pa_jack.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "drivers/audio/audio.h"

/* Last, since it has a macro named MIDI_CHANNELS. */
#include <alsa/asoundlib.h>

#define FULL_SCALE 0.999f /* an input sample this large counts as clipped */

enum {
    PERIODS = 2,     /* that wait behind the one being played */
    LEAST_BLOCK = 2, /* with 1, PortAudio divides by zero */
};

typedef struct {
    AudioDevice device;
    PaStream *stream;
    PaStreamParameters in, out; /* `in` has no channels without an input */
    time_t cards_changed;
    float input[AUDIO_MAX_BLOCK], right[AUDIO_MAX_BLOCK];
} PortAudio;

static void take_input(PortAudio *audio, const float *const *channels, Block *block)
{
    int chosen = audio->device.settings.input_channel;
    int first = MAX(chosen - 1, 0), end = chosen ? chosen : audio->in.channelCount;
    for (int i = 0; i < block->frames; i++) {
        float sum = 0;
        for (int channel = first; channel < end; channel++) {
            sum += channels[channel][i];
            block->input_clipped |= fabsf(channels[channel][i]) >= FULL_SCALE;
        }
        audio->input[i] = sum / (float)(end - first);
    }
    block->input = audio->input;
}

static int process(const void *input, void *output, unsigned long frames,
                   const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *context)
{
    (void)time;
    PortAudio *audio = context;
    Process *process = audio->device.process;
    float **channels = output;
    bool mono = audio->out.channelCount == 1;
    Block block = {(int)frames, channels[0], .right = mono ? audio->right : channels[1]};
    if (input)
        take_input(audio, input, &block);
    if (flags & (paOutputUnderflow | paInputOverflow))
        process_count_xrun(process);
    process_begin(process, &block);
    bool goes_on = process_end(process);
    for (int i = 0; mono && i < block.frames; i++)
        block.left[i] = 0.5f * (block.left[i] + block.right[i]);
    audio_count_callback(&audio->device);
    return goes_on ? paContinue : paComplete;
}

/* PortAudio fails an assertion on an ALSA configuration with no default device, so such a one is
 * given a default that does not open. */
static void name_a_default(snd_config_t *configuration)
{
    static const char text[] = "pcm.default none";
    snd_config_t *found;
    snd_input_t *input;
    if (snd_config_search(configuration, "pcm.default", &found) < 0 &&
        snd_input_buffer_open(&input, text, -1) == 0) {
        snd_config_load(configuration, input);
        snd_input_close(input);
    }
}

/* PortAudio hangs for good if a JACK server dies under it. A client name that leaves no room for
 * its final zero passes PortAudio's check and fails JACK's, which keeps the two apart. */
static bool initialise(void)
{
    static char refused[512];
    memset(refused, 'x', (size_t)MIN(jack_client_name_size(), COUNT(refused) - 1));
    PaJack_SetClientName(refused);
    snd_config_t *configuration;
    if (snd_config_update_ref(&configuration) < 0)
        return false;
    name_a_default(configuration);
    PaError status = Pa_Initialize();
    snd_config_unref(configuration);
    return status == paNoError;
}

static int channels_of(PaDeviceIndex index, bool output)
{
    const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
    if (!info || Pa_GetHostApiInfo(info->hostApi)->type == paJACK)
        return 0;
    return output ? info->maxOutputChannels : info->maxInputChannels;
}

/* An exact name is best, and one whose card has another number by now is the last resort. */
static int likeness(const char *name, const char *wish)
{
    const char *numbers = strstr(wish, " (hw:");
    if (strcasecmp(name, wish) == 0)
        return 3;
    if (name_matches(name, wish))
        return 2;
    return numbers && strncasecmp(name, wish, (size_t)(numbers - wish) + strlen(" (hw:")) == 0;
}

static PaDeviceIndex find(const char *wish, bool output)
{
    PaDeviceIndex best = output ? Pa_GetDefaultOutputDevice() : Pa_GetDefaultInputDevice();
    if (!wish && channels_of(best, output))
        return best;
    best = paNoDevice;
    for (int index = 0, most = 0; index < Pa_GetDeviceCount(); index++) {
        int score = wish ? likeness(Pa_GetDeviceInfo(index)->name, wish) : 1;
        if (score > most && channels_of(index, output))
            best = index, most = score;
    }
    return best;
}

static void choose_input(PortAudio *audio)
{
    const AudioSettings *settings = &audio->device.settings;
    bool same = !settings->input_device && channels_of(audio->out.device, false);
    audio->in.device = same ? audio->out.device : find(settings->input_device, false);
    int has = channels_of(audio->in.device, false), channel = settings->input_channel;
    audio->in.channelCount = channel > has ? 0 : MIN(has, MAX(channel, AUDIO_MIXED_INPUTS));
}

static PaError open_stream(PortAudio *audio, int rate)
{
    AudioDevice *device = &audio->device;
    device->rate = rate;
    device->has_input = audio->in.channelCount > 0;
    audio->in.sampleFormat = audio->out.sampleFormat = paFloat32 | paNonInterleaved;
    audio->in.suggestedLatency = audio->out.suggestedLatency =
        (double)(PERIODS * device->block) / rate;
    return Pa_OpenStream(&audio->stream, device->has_input ? &audio->in : NULL, &audio->out, rate,
                         (unsigned long)device->block, paDitherOff, process, audio);
}

/* Sound at another rate, or without the input, is better than none. */
static PaError open_somehow(PortAudio *audio)
{
    int wish = audio->device.settings.rate;
    int own = (int)Pa_GetDeviceInfo(audio->out.device)->defaultSampleRate;
    const int rates[] = {wish ? wish : AUDIO_USUAL_RATE,
                         MIN(MAX(own, ENGINE_MIN_RATE), ENGINE_MAX_RATE)};
    PaError status = paNoError;
    for (int i = 0; i < COUNT(rates); i++)
        if ((status = open_stream(audio, rates[i])) == paNoError)
            return status;
    if (!audio->in.channelCount)
        return status;
    audio->in.channelCount = 0;
    return open_somehow(audio);
}

static bool open_chosen(PortAudio *audio, Error *error)
{
    AudioDevice *device = &audio->device;
    const char *wish = device->settings.device;
    audio->out.device = find(wish, true);
    if (audio->out.device == paNoDevice)
        return wish ? fail(error, "no free sound device is named '%s'; see octone devices", wish)
                    : fail(error, "no sound device was found; plug one in, or start JACK");
    text_copy_printable(device->name, sizeof device->name,
                        Pa_GetDeviceInfo(audio->out.device)->name);
    audio->out.channelCount = MIN(channels_of(audio->out.device, true), 2);
    if (device->settings.input)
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

static AudioDevice *open_device(const AudioSettings *settings, Error *error)
{
    PortAudio *audio = TRY_NEW(PortAudio, 1);
    if (!audio) {
        error_set_memory(error, "PortAudio");
        return NULL;
    }
    if (!initialise()) {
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
    Pa_Terminate();
    free(audio);
    return NULL;
}

static bool start(AudioDevice *device, Error *error)
{
    PaError status = Pa_StartStream(((PortAudio *)device)->stream);
    return status == paNoError || fail(error, "%s: cannot start (%s); choose another --device",
                                       device->name, Pa_GetErrorText(status));
}

/* PortAudio sees a new microphone only when it restarts, so ask for that when /dev/snd has changed,
 * after a second in which the card can settle. */
static AudioHealth poll_device(AudioDevice *device, int input_channel)
{
    if (!device->settings.input)
        return AUDIO_WELL;
    time_t changed = device->has_input ? 0 : cards_changed();
    bool new_card =
        changed && changed != ((PortAudio *)device)->cards_changed && time(NULL) > changed + 1;
    return new_card || input_channel != device->settings.input_channel ? AUDIO_OUTDATED
                                                                       : AUDIO_WELL;
}

static void close_device(AudioDevice *device, bool lost)
{
    PortAudio *audio = (PortAudio *)device;
    (lost ? Pa_AbortStream : Pa_StopStream)(audio->stream);
    Pa_CloseStream(audio->stream);
    Pa_Terminate();
    free(audio);
}

static int list(AudioEntry *entries, int most)
{
    if (!initialise())
        return -1;
    int count = 0;
    for (int index = 0; index < Pa_GetDeviceCount() && count < most; index++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
        AudioEntry *entry = &entries[count];
        *entry = (AudioEntry){
            .inputs = channels_of(index, false),
            .outputs = channels_of(index, true),
            .rate = (int)info->defaultSampleRate,
            .is_default = index == find(NULL, true),
        };
        text_copy_printable(entry->name, sizeof entry->name, info->name);
        count += entry->inputs || entry->outputs;
    }
    Pa_Terminate();
    return count;
}

const AudioBackend audio_portaudio = {"PortAudio", 1,           true,         open_device,
                                      start,       poll_device, close_device, list};
