/* OSC over UDP, on a thread of its own. docs/osc.md lists the addresses. */
#pragma once

#include "runtime/runtime.h"

typedef struct Osc Osc;

/* `listen` is an IP address, or NULL for loopback. Port 0 takes a free one. */
Osc *osc_start(Runtime *runtime, const char *listen, int port, Error *error);
/* For the user, such as "osc.udp://127.0.0.1:9000/". */
const char *osc_address(const Osc *osc);
/* Releases its notes. Accepts NULL. */
void osc_stop(Osc *osc);
