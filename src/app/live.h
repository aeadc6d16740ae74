/* Everything that runs during live play, put together from the options. */
#pragma once

#include "app/live_settings.h"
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
} Live;

/* Makes the runtime, with the last sound unless the options choose one, starts the recording and
 * opens the MIDI inputs. The audio link is made but not opened. */
bool live_build(Live *live, const LiveSettings *settings, Error *error);
/* Starts the panel and OSC. A port that is busy is a warning, not a failure. */
bool live_serve(Live *live, const LiveSettings *settings, Error *error);
/* Changes only what differs. A failure changes nothing. */
bool live_reload(Live *live, const LiveSettings *before, LiveSettings *after, Error *error);
/* Fades out, saves, and frees whatever was made. */
void live_stop(Live *live);
