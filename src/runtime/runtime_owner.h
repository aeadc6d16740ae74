/* What the program that owns a runtime does with it, beyond what controllers may. */
#pragma once

#include "midi/song.h"
#include "runtime/process.h"
#include "runtime/runtime.h"

/* Readies the runtime for a device, whose callback may then drive the process. It fades out after
 * `seconds` of sound, which may be infinite. */
void runtime_attach(Runtime *runtime, const char *device, int rate, double seconds);
/* Call once the callback has stopped. Notes end; all else is kept. Returns the seconds played. */
double runtime_detach(Runtime *runtime);
Process *runtime_process(Runtime *runtime);

void runtime_fade_out(Runtime *runtime);
/* Whether the attached device has been given the last sample. */
bool runtime_is_finished(Runtime *runtime);

/* Plays a song, which must outlive the runtime, until it ends or anybody plays a note. */
void runtime_play_demo(Runtime *runtime, Song *song);

/* Everything about the sound as it is now, with `setup` parameters in the preset's patch. */
void runtime_setup(Runtime *runtime, SoundSetup *setup);
/* Follows a configuration from `before` to `after`, and leaves alone whatever they agree on. */
bool runtime_reconfigure(Runtime *runtime, const SoundSetup *before, const SoundSetup *after,
                         Error *error);
