/* Devices are chosen by any part of their name, in any letter case, since their numbers move. */
#pragma once

#include <stdbool.h>
#include <string.h>
#include <strings.h>

typedef struct {
    int count;
    const char *const *items;
} Names;

/* The name that chooses nothing. */
static inline bool name_is_none(const char *wish)
{
    return wish && strcasecmp(wish, "none") == 0;
}

static inline bool name_matches(const char *name, const char *wish)
{
    return !name_is_none(wish) && strcasestr(name, wish);
}

static inline bool names_match(const char *name, Names wishes)
{
    for (int i = 0; i < wishes.count; i++)
        if (name_matches(name, wishes.items[i]))
            return true;
    return false;
}

/* For a sound server's MIDI port. PortMidi has the hardware open already, so the server's twin of
 * it is taken only if it is named as CLIENT:PORT. */
static inline bool names_match_port(const char *name, bool is_physical, Names wishes)
{
    for (int i = 0; i < wishes.count; i++)
        if (name_matches(name, wishes.items[i]) && (!is_physical || strchr(wishes.items[i], ':')))
            return true;
    return false;
}
