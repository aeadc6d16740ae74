/* The messages that a panel sends. */
#pragma once

#include <stddef.h>

#include "remote/remote.h"

enum { REQUEST_MAX_BYTES = 16384 };

/* Carries out one JSON message. On success `reply` holds a line for the player, or is empty. */
bool request_run(Remote *remote, const char *bytes, size_t size, Error *reply);
