/* Connects Octone's JACK ports to the ones that the settings name, or to the sound card's.
 * A connection that the user has removed stays away until its port appears anew. */
#pragma once

#include <jack/jack.h>

#include "drivers/audio/audio.h"

enum { JACK_PREFIX_SIZE = 258 }; /* the longest client name, and a colon */

typedef struct {
    jack_client_t *client;
    jack_port_t *out[2], *midi_in;
    jack_port_t *in, *midi_out; /* NULL without an input */
    /* How the names of the default devices' ports begin; "" for the physical ports. */
    char default_sink[JACK_PREFIX_SIZE], default_source[JACK_PREFIX_SIZE];
} JackPorts;

/* How many ports a device name stands for; NULL is the sound card. */
int wiring_count(jack_client_t *client, const char *device, bool playback);

/* Makes the device that has this port the default one. If that is a change, it
 * disconnects the last one and returns true. */
bool wiring_set_default(JackPorts *ports, bool playback, jack_port_id_t id);

/* Each connects only to ports in `fresh`: names that end with NULL, or NULL for every port. */
void wiring_connect_outputs(const JackPorts *ports, const char *device, const char **fresh);
void wiring_connect_midi(const JackPorts *ports, Names names, const char **fresh);
/* Returns whether there is such an input. */
bool wiring_connect_input(const JackPorts *ports, const char *device, int channel,
                          const char **fresh);
