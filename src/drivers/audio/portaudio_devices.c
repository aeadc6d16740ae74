#include "drivers/audio/portaudio_devices.h"

#include <dlfcn.h>
#include <jack/jack.h>
#include <pa_jack.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/utf8.h"
#include "drivers/audio/alsa_cards.h"
#include "drivers/audio/alsa_config.h"

#define REFUSED_CLIENT "octone-portaudio"
#define ADDRESS_MARK " (hw:" /* PortAudio names a card's device "CARD: PCM (hw:0,1)" */

/* In place of the JACK library's, which it calls for all but PortAudio. PortAudio joins any JACK
 * server that it finds, and then hangs or fails an assertion if that server dies. */
jack_client_t *jack_client_open(const char *client_name, jack_options_t options,
                                jack_status_t *status, ...)
{
    if (strcmp(client_name, REFUSED_CLIENT) == 0) {
        if (status)
            *status = JackFailure | JackServerFailed;
        return NULL;
    }
    va_list more;
    va_start(more, status);
    const char *server = options & JackServerName ? va_arg(more, const char *) : NULL;
    va_end(more);
    __typeof__(&jack_client_open) from_jack = dlsym(RTLD_NEXT, "jack_client_open");
    return from_jack(client_name, options, status, server);
}

bool portaudio_initialise(void)
{
    PaJack_SetClientName(REFUSED_CLIENT);
    return alsa_ensure_default() && Pa_Initialize() == paNoError;
}

int portaudio_channels(PaDeviceIndex index, bool output)
{
    const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
    if (!info)
        return 0;
    return output ? info->maxOutputChannels : info->maxInputChannels;
}

bool portaudio_address(PaDeviceIndex index, int *card, int *pcm)
{
    const char *address = strstr(Pa_GetDeviceInfo(index)->name, ADDRESS_MARK);
    return address && sscanf(address, ADDRESS_MARK "%d,%d)", card, pcm) == 2;
}

/* An exact name is best, and one whose card has another number by now is the last resort. */
static int likeness(const char *name, const char *wish, bool whole)
{
    const char *address = strstr(wish, ADDRESS_MARK);
    if (strcasecmp(name, wish) == 0)
        return 3;
    if (!whole && name_matches(name, wish))
        return 2;
    return address && strncasecmp(name, wish, (size_t)(address - wish) + strlen(ADDRESS_MARK)) == 0;
}

static PaDeviceIndex find_named(const char *wish, bool whole, bool output)
{
    PaDeviceIndex best = paNoDevice;
    for (int index = 0, most = 0; index < Pa_GetDeviceCount(); index++) {
        int score = wish ? likeness(Pa_GetDeviceInfo(index)->name, wish, whole) : 1;
        if (score > most && portaudio_channels(index, output))
            best = index, most = score;
    }
    return best;
}

/* The free card of the likeliest kind, if that is likelier than `least`. */
static PaDeviceIndex find_card_above(int least)
{
    PaDeviceIndex best = paNoDevice;
    for (int index = 0, number, pcm; index < Pa_GetDeviceCount(); index++) {
        Card card;
        if (portaudio_channels(index, true) && portaudio_address(index, &number, &pcm) &&
            alsa_card_describe(number, pcm, &card) && (int)card.kind > least)
            best = index, least = (int)card.kind;
    }
    return best;
}

/* Outside a login, as in the system service, there is no PipeWire to wait for. */
bool portaudio_defers_to_pipewire(void)
{
    return getenv("XDG_RUNTIME_DIR") && alsa_pcm_is_pipewire("default");
}

/* Left to itself, ALSA's default is card 0, which on a Raspberry Pi is often HDMI. */
static PaDeviceIndex find_usual(bool output)
{
    if (portaudio_defers_to_pipewire())
        return find_named("default", true, output);
    PaDeviceIndex usual = output ? Pa_GetDefaultOutputDevice() : Pa_GetDefaultInputDevice();
    bool works = portaudio_channels(usual, output);
    bool is_default = works && strcmp(Pa_GetDeviceInfo(usual)->name, "default") == 0;
    if (output && (!is_default || alsa_default_is_unchosen())) {
        Card first;
        bool has_first = is_default && alsa_card_describe(0, 0, &first);
        PaDeviceIndex better = find_card_above(has_first ? (int)first.kind : -1);
        if (better != paNoDevice)
            return better;
    }
    return works ? usual : find_named(NULL, false, output);
}

/* While a sound server is away its "default" is not listed, and "sysdefault", the bare card, must
 * not pass for it. */
PaDeviceIndex portaudio_find(const char *wish, bool whole, bool output)
{
    return wish ? find_named(wish, whole || strcasecmp(wish, "default") == 0, output)
                : find_usual(output);
}

int portaudio_list(AudioEntry *entries, int most)
{
    if (!portaudio_initialise())
        return -1;
    int count = 0, usual = find_usual(true);
    for (int index = 0; index < Pa_GetDeviceCount() && count < most; index++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
        AudioEntry *entry = &entries[count];
        *entry = (AudioEntry){
            .inputs = portaudio_channels(index, false),
            .outputs = portaudio_channels(index, true),
            .rate = (int)info->defaultSampleRate,
            .is_default = index == usual,
        };
        text_copy_printable(entry->name, sizeof entry->name, info->name);
        count += entry->inputs || entry->outputs;
    }
    Pa_Terminate();
    return count;
}
