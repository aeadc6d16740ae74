/* Allocation. Sizes are bounded where input is read, so running out ends the program with a
 * message instead of returning NULL. Release everything with free(). */
#pragma once

#include <stdlib.h>

/* Zeroed, paged in, and aligned for any vector instruction. */
void *memory_new(size_t count, size_t size) __attribute__((malloc, returns_nonnull));
#define NEW(type, count) ((type *)memory_new(count, sizeof(type)))

/* Like realloc: the new part is not zeroed, and vector alignment is lost. */
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));

char *memory_copy_text(const char *text) __attribute__((malloc, returns_nonnull));
