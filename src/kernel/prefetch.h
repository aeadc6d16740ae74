/* Asks for memory that will soon be needed. A hundred voices and a decoder do not fit in a core's
 * cache together, so a voice finds its own data gone by its next frame. */
#pragma once

#include <stddef.h>

enum { CACHE_LINE = 64 };

static inline void prefetch(const void *start, size_t bytes)
{
#pragma GCC unroll 4
    for (size_t at = 0; at < bytes; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at, 0, 2);
}
