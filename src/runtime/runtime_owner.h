/* What the program that owns a runtime does with it, beyond what controllers may. */
#pragma once

#include "midi/song.h"
#include "runtime/process.h"
#include "runtime/runtime.h"

typedef struct {
    bool input;                      /* follow a microphone */
    const char *corpus;              /* a sound file to adapt the follower to, or NULL */
    const RecorderBackend *recorder; /* NULL if it never records */
} RuntimeOptions;

/* Loads the setup's model. `options` may be NULL. */
Runtime *runtime_new(const SoundSetup *setup, const RuntimeOptions *options, Error *error);
void runtime_free(Runtime *runtime);

/* Readies the runtime for a device, whose callback may then drive the process. It fades out after
 * `seconds` of sound, which may be infinite. It fails only for lack of memory. */
bool runtime_attach(Runtime *runtime, const char *device, int rate, double seconds, Error *error);
/* Call once the callback has stopped. Notes end; all else is kept. Returns the seconds played. */
double runtime_detach(Runtime *runtime);
Process *runtime_process(Runtime *runtime);

void runtime_fade_out(Runtime *runtime);
/* Whether the attached device has been given the last sample. */
bool runtime_is_finished(Runtime *runtime);

/* Plays a song, which must outlive the runtime, until it ends or anybody plays a note; see demo.h.
 */
void runtime_play_demo(Runtime *runtime, Song *song);

/* Follows a configuration from `before` to `after`, and leaves alone whatever they agree on. */
bool runtime_reconfigure(Runtime *runtime, const SoundSetup *before, const SoundSetup *after,
                         Error *error);
