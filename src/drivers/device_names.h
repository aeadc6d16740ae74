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
