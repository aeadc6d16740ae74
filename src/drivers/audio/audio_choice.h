/* Chooses the back end for --audio. */
#pragma once

#include "drivers/audio/audio.h"

/* NULL for AUDIO_AUTO. */
const AudioBackend *audio_backend(AudioSystem system);
/* With no back end, it takes the sound server that is running, and else PortAudio. `has_waited`
 * says that an earlier try has failed. */
AudioDevice *audio_open(const AudioBackend *backend, const AudioSettings *settings, bool has_waited,
                        Error *error);
