/* Everything that runs during live play, put together from the options. */
#pragma once

#include "app/connections.h"
#include "remote/osc/osc.h"
#include "remote/web/web.h"
#include "runtime/autosave.h"

/* Starts zeroed. Each part borrows the text of the options that it was started with. */
typedef struct {
    Runtime *runtime;
    Autosave *autosave;
    Connections *connections;
    Web *web;
    Osc *osc;
} Live;

/* Makes the runtime, with the last sound unless the options choose one, starts the recording and
 * opens the MIDI inputs. The sound device is not opened yet. */
bool live_build(Live *live, const LiveSettings *settings, Error *error);
/* Starts the panel and OSC. A port that is busy is a warning, not a failure. */
bool live_serve(Live *live, const LiveSettings *settings, Error *error);
/* Changes only what differs. A failure changes nothing. */
bool live_reload(Live *live, const LiveSettings *before, const LiveSettings *after, Error *error);
/* Fades out, saves, and frees whatever was made. */
void live_stop(Live *live);
