/* The sound device, MIDI inputs and tuning of live play: as the options give them, or as the player
 * has chosen on the panel. A choice that fails gives way to what played before, and one that works
 * is remembered. The main thread uses it. */
#pragma once

#include "app/live_settings.h"
#include "midi/song.h"

typedef struct Connections Connections;

/* Reads the remembered choices. These options, and later ones, must outlive it. */
Connections *connections_new(const LiveSettings *options);
/* Fades the sound out first. Accepts NULL. */
void connections_free(Connections *connections);

bool connections_want_input(const Connections *connections);
/* Tunes the runtime and opens the MIDI inputs. */
bool connections_start(Connections *connections, Runtime *runtime, Error *error);
/* Whether anything that could be played was there then. */
bool connections_found_controller(const Connections *connections);

/* These three are as for an AudioLink. Polling also carries out the panel's wishes. */
bool connections_open(Connections *connections, Song *demo, Error *error);
bool connections_poll(Connections *connections);
bool connections_have_sounded(const Connections *connections, Error *error);

/* Follows what has changed in the options. Call it after runtime_reconfigure. */
void connections_reload(Connections *connections, const LiveSettings *options);
