#include "base/memory.h"

#include <stdio.h>
#include <string.h>

enum { ALIGNMENT = 64 };

static _Noreturn void out_of_memory(size_t count, size_t size)
{
    fprintf(stderr, "octone: out of memory for %.0f MB; close other programs or use less input\n",
            (double)count * (double)size / 1e6);
    exit(1);
}

static size_t total_bytes(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        out_of_memory(count, size);
    return bytes ? bytes : 1;
}

void *memory_new(size_t count, size_t size)
{
    size_t bytes = total_bytes(count, size);
    void *block;
    if (posix_memalign(&block, ALIGNMENT, bytes) != 0)
        out_of_memory(count, size);
    return memset(block, 0, bytes);
}

void *memory_resize(void *block, size_t count, size_t size)
{
    void *resized = realloc(block, total_bytes(count, size));
    if (!resized)
        out_of_memory(count, size);
    return resized;
}

char *memory_copy_text(const char *text)
{
    size_t size = strlen(text) + 1;
    return memcpy(memory_new(size, 1), text, size);
}
