#include "drivers/audio/alsa_config.h"

#include <alsa/asoundlib.h>

enum { MOST_HOPS = 8 }; /* from a name through aliases and slaves, which may form a loop */

/* The text at `key`, or "" if there is something else or nothing. */
static const char *text_at(snd_config_t *parent, const char *key)
{
    snd_config_t *node;
    const char *text;
    bool found = snd_config_search(parent, key, &node) == 0;
    return found && snd_config_get_string(node, &text) == 0 ? text : "";
}

static bool leads_to_pipewire(snd_config_t *devices, const char *name)
{
    snd_config_t *pcm;
    if (snd_config_search(devices, name, &pcm) < 0)
        return false;
    for (int hop = 0; hop < MOST_HOPS; hop++) {
        if (strcmp(text_at(pcm, "type"), "pipewire") == 0)
            return true;
        bool is_alias = snd_config_get_string(pcm, &name) == 0;
        if (snd_config_search(is_alias ? devices : pcm, is_alias ? name : "slave.pcm", &pcm) < 0)
            return false;
    }
    return false;
}

bool alsa_pcm_is_pipewire(const char *name)
{
    snd_config_t *top, *devices;
    if (snd_config_update_ref(&top) < 0)
        return false;
    bool found = snd_config_search(top, "pcm", &devices) == 0 && leads_to_pipewire(devices, name);
    snd_config_unref(top);
    return found;
}

bool alsa_default_is_unchosen(void)
{
    snd_config_t *top, *node;
    if (getenv("ALSA_CARD") || getenv("ALSA_PCM_CARD") || snd_config_update_ref(&top) < 0)
        return false;
    long card;
    bool unchosen = strcmp(text_at(top, "pcm.default"), "cards.pcm.default") == 0 &&
                    snd_config_search(top, "defaults.pcm.card", &node) == 0 &&
                    snd_config_get_integer(node, &card) == 0 && card == 0;
    snd_config_unref(top);
    return unchosen;
}

bool alsa_ensure_default(void)
{
    static const char text[] = "pcm.default none";
    snd_config_t *top, *found;
    snd_input_t *input;
    if (snd_config_update_ref(&top) < 0)
        return false;
    if (snd_config_search(top, "pcm.default", &found) < 0 &&
        snd_input_buffer_open(&input, text, -1) == 0) {
        snd_config_load(top, input);
        snd_input_close(input);
    }
    snd_config_unref(top);
    return true;
}
