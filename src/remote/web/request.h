/* The messages that a panel sends. */
#pragma once

#include <stddef.h>

#include "remote/remote.h"

enum { REQUEST_MAX_BYTES = 16384 };

/* Carries out one JSON message. On success the remote's `news` is of this message. */
bool request_run(Remote *remote, const char *bytes, size_t size, Error *error);
