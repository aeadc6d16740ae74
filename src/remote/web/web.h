/* The browser panel's server, on a thread of its own. docs/panel.md lists routes and messages. */
#pragma once

#include "runtime/runtime.h"

typedef struct Web Web;

/* `listen` is an IP address, or NULL for loopback. Port 0 takes a free one. */
Web *web_start(Runtime *runtime, const char *listen, int port, Error *error);
/* What to open in a browser, with the token if one is needed. */
const char *web_address(const Web *web);
/* Closes every panel, releasing its notes. Accepts NULL. */
void web_stop(Web *web);
