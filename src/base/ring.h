/* A bounded queue of equal-sized items between one writing and one reading thread.
 * Only _new and _free allocate; the rest never waits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Ring Ring;

/* Holds at least `capacity` items. */
Ring *ring_new(size_t capacity, size_t item_size);
void ring_free(Ring *ring);

/* Writes all `count` items, or none and returns false. */
bool ring_write(Ring *ring, const void *items, size_t count) __attribute__((warn_unused_result));
/* Reads up to `count` items and returns how many. */
size_t ring_read(Ring *ring, void *items, size_t count);
/* How many items the writer can add now. */
size_t ring_space(const Ring *ring);
