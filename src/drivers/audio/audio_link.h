/* Keeps the runtime on an audio device: waits for one, notices when it goes, and takes it back.
 * One thread uses it. */
#pragma once

#include "drivers/audio/audio.h"
#include "midi/song.h"

typedef struct AudioLink AudioLink;

/* It plays for `seconds`, which may be infinite, counting the time that it waits. */
AudioLink *audio_link_new(Runtime *runtime, AudioSystem system, const AudioSettings *settings,
                          double seconds);
/* Fades the sound out first. */
void audio_link_free(AudioLink *link);

/* Tries once for a device, and plays `demo` on it unless that is NULL. */
bool audio_link_open(AudioLink *link, Song *demo, Error *error);
/* Call every few hundredths of a second. Returns false when the time is up. */
bool audio_link_poll(AudioLink *link);
/* Fades out, and goes on with other settings. */
void audio_link_change(AudioLink *link, AudioSystem system, const AudioSettings *settings);

/* NULL while it waits for one. */
const AudioDevice *audio_link_device(const AudioLink *link);
/* False if no device has ever called back; the error says why. */
bool audio_link_has_sounded(const AudioLink *link, Error *error);
