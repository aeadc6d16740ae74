#include "drivers/audio/alsa_cards.h"

#include <alsa/asoundlib.h>

#include "base/numbers.h"
#include "base/utf8.h"

CardKind alsa_card_kind(const char *driver, const char *name)
{
    /* By how the driver's name begins. Add-on boards have too many drivers to list. */
    static const struct {
        const char *driver;
        CardKind kind;
    } known[] = {
        {"Dummy", CARD_VIRTUAL}, {"Loopback", CARD_VIRTUAL}, {"PC-Speaker", CARD_VIRTUAL},
        {"vc4", CARD_HDMI},      {"bcm2835", CARD_BUILT_IN}, {"HDA-Intel", CARD_BUILT_IN},
        {"sof-", CARD_BUILT_IN}, {"acp", CARD_BUILT_IN},     {"USB", CARD_USB},
    };
    if (strcasestr(name, "HDMI"))
        return CARD_HDMI;
    for (int i = 0; i < COUNT(known); i++)
        if (strncmp(driver, known[i].driver, strlen(known[i].driver)) == 0)
            return known[i].kind;
    return CARD_ADD_ON;
}

static bool describe(int number, int device, snd_pcm_stream_t stream, Card *card)
{
    char address[32], names[256];
    snprintf(address, sizeof address, "hw:%d", number);
    snd_ctl_t *control;
    if (snd_ctl_open(&control, address, 0) < 0)
        return false;
    snd_ctl_card_info_t *info;
    snd_pcm_info_t *pcm;
    snd_ctl_card_info_alloca(&info);
    snd_pcm_info_alloca(&pcm);
    snd_pcm_info_set_device(pcm, (unsigned)device);
    snd_pcm_info_set_stream(pcm, stream);
    bool found = snd_ctl_card_info(control, info) == 0 && snd_ctl_pcm_info(control, pcm) == 0;
    snd_ctl_close(control);
    if (!found)
        return false;
    const char *name = snd_ctl_card_info_get_name(info);
    snprintf(names, sizeof names, "%s %s", name, snd_pcm_info_get_name(pcm));
    card->kind = alsa_card_kind(snd_ctl_card_info_get_driver(info), names);
    text_copy_printable(card->name, sizeof card->name, name);
    return true;
}

bool alsa_card_describe(int number, int output, Card *card)
{
    return describe(number, output, SND_PCM_STREAM_PLAYBACK, card);
}

bool alsa_card_describe_input(int number, int input, Card *card)
{
    return describe(number, input, SND_PCM_STREAM_CAPTURE, card);
}
