/* The messages that a panel sends. */
#pragma once

#include <stddef.h>

#include "remote/remote.h"

enum { REQUEST_MAX_BYTES = 16384, REQUEST_NEWS_SIZE = 2 * NAME_SIZE };

/* Carries out one JSON message. On success `news` holds a line for the player, or is empty. */
bool request_run(Remote *remote, const char *bytes, size_t size, char news[REQUEST_NEWS_SIZE],
                 Error *error);
