/* Everything that runs during live play, put together from the options. */
#pragma once

#include "cli/play_options.h"
#include "drivers/audio/audio_link.h"
#include "drivers/midi/midi_link.h"
#include "remote/osc/osc.h"
#include "remote/web/web.h"
#include "runtime/autosave.h"

/* Starts zeroed. Each part borrows the text of the options that it was started with. */
typedef struct {
    Runtime *runtime;
    Autosave *autosave;
    MidiLink *midi;
    AudioLink *audio;
    Web *web;
    Osc *osc;
} LiveRig;

/* Makes the runtime, with the last sound unless the options choose one, starts the recording and
 * opens the MIDI inputs. The audio link is made but not opened. */
bool live_rig_build(LiveRig *rig, const PlayOptions *options, Error *error);
/* Starts the panel and OSC. A port that is busy is a warning, not a failure. */
bool live_rig_serve(LiveRig *rig, const PlayOptions *options, Error *error);
/* Changes only what differs. A failure changes nothing. */
bool live_rig_reload(LiveRig *rig, const PlayOptions *before, PlayOptions *after, Error *error);
/* Fades out, saves, and frees whatever was made. */
void live_rig_stop(LiveRig *rig);
