#include "base/ring.h"

#include <stdatomic.h>
#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"

struct Ring {
    /* Counts of items ever moved. The capacity is a power of two, so they may wrap. */
    _Alignas(64) atomic_size_t written;
    _Alignas(64) atomic_size_t read;
    size_t capacity, item_size;
    char *items;
};

Ring *ring_new(size_t capacity, size_t item_size)
{
    Ring *ring = NEW(Ring, 1);
    ring->capacity = (size_t)power_of_two_above((double)capacity);
    ring->item_size = item_size;
    ring->items = memory_new(ring->capacity, item_size);
    return ring;
}

void ring_free(Ring *ring)
{
    if (ring)
        free(ring->items);
    free(ring);
}

size_t ring_space(const Ring *ring)
{
    return ring->capacity - (ring->written - ring->read);
}

bool ring_write(Ring *ring, const void *items, size_t count)
{
    if (count > ring_space(ring))
        return false;
    size_t size = ring->item_size, start = ring->written % ring->capacity;
    size_t first = MIN(count, ring->capacity - start);
    memcpy(ring->items + start * size, items, first * size);
    memcpy(ring->items, (const char *)items + first * size, (count - first) * size);
    ring->written += count;
    return true;
}

size_t ring_read(Ring *ring, void *items, size_t count)
{
    size_t waiting = ring->written - ring->read;
    count = MIN(count, waiting);
    size_t size = ring->item_size, start = ring->read % ring->capacity;
    size_t first = MIN(count, ring->capacity - start);
    memcpy(items, ring->items + start * size, first * size);
    memcpy((char *)items + first * size, ring->items, (count - first) * size);
    ring->read += count;
    return count;
}
