/* What the program that owns a stage does with it, beyond what controllers may. */
#pragma once

#include "midi/song.h"
#include "runtime/process.h"
#include "runtime/runtime.h"

/* Readies the stage for a device, whose callback may then drive the performer. It fades out after
 * `seconds` of sound, which may be infinite. */
void stage_attach(Stage *stage, const char *device, int rate, double seconds);
/* Call once the callback has stopped. Notes end; all else is kept. Returns the seconds played. */
double stage_detach(Stage *stage);
Performer *stage_performer(Stage *stage);

void stage_fade_out(Stage *stage);
/* Whether the attached device has been given the last sample. */
bool stage_is_finished(Stage *stage);

/* Plays a song, which must outlive the stage, until it ends or anybody plays a note. */
void stage_play_demo(Stage *stage, Song *song);

/* Everything about the sound as it is now, with `setup` parameters in the preset's patch. */
void stage_setup(Stage *stage, SoundSetup *setup);
/* Follows a configuration from `before` to `after`, and leaves alone whatever they agree on. */
bool stage_reconfigure(Stage *stage, const SoundSetup *before, const SoundSetup *after,
                       Error *error);
