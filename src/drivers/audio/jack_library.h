/* Which JACK library this process has been given: JACK's own, or PipeWire's stand-in for it. */
#pragma once

#include <jack/jack.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static inline bool jack_library_is_pipewire(void)
{
    return strstr(jack_get_version_string(), "PipeWire");
}

/* Whether a JACK server that answers is the user's choice: they started it, or ran pw-jack. Some
 * systems give every program PipeWire's library, which says nothing about what the user wants. */
static inline bool jack_library_is_wanted(void)
{
    const char *folders = getenv("LD_LIBRARY_PATH");
    return !jack_library_is_pipewire() || (folders && strstr(folders, "pipewire-0.3/jack"));
}
