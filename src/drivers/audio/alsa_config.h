/* What ALSA's configuration says about its named devices, which PortAudio does not tell. */
#pragma once

#include <stdbool.h>

/* Whether a device such as "default" is PipeWire's plug-in. */
bool alsa_pcm_is_pipewire(const char *name);
/* Whether "default" is card 0 only because neither the user nor a sound server has chosen. */
bool alsa_default_is_unchosen(void);

/* PortAudio fails an assertion on a configuration with no default device, so this gives such a one
 * a default that does not open. False if the configuration cannot be read. */
bool alsa_ensure_default(void);
