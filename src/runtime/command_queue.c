#include "runtime/command_queue.h"

#include <assert.h>
#include <string.h>

#include "base/memory.h"
#include "base/ring.h"
#include "engine/program.h"
#include "runtime/sources.h"

/* The backlog holds at most one command for each kind and number. One kind is numbered by
 * part and parameter, two by parameter and one by source; the margin is for the rest. */
enum { BACKLOG_CAPACITY = (MAX_PARTS + 4) * PARAM_COUNT + 2 * SOURCE_COUNT };

struct CommandQueue {
    Ring *ring;
    uint64_t serial;      /* of the last command sent */
    uint64_t ring_serial; /* of the last that went into the ring */
    ProcessCommand backlog[BACKLOG_CAPACITY];
    size_t waiting;
    Parcel *retired, **retired_end; /* oldest first */
};

Parcel *parcel_new(void *object, void (*dispose)(void *object))
{
    Parcel *parcel = NEW(Parcel, 1);
    parcel->object = object;
    parcel->dispose = dispose;
    return parcel;
}

Parcel *parcel_copy(const void *object, size_t size)
{
    return object ? parcel_new(memcpy(memory_new(1, size), object, size), free) : NULL;
}

void parcel_free(Parcel *parcel)
{
    if (parcel)
        parcel->dispose(parcel->object);
    free(parcel);
}

CommandQueue *command_queue_new(void)
{
    CommandQueue *queue = NEW(CommandQueue, 1);
    queue->ring = ring_new(COMMAND_QUEUE_CAPACITY, sizeof(ProcessCommand));
    queue->retired_end = &queue->retired;
    return queue;
}

void command_queue_free(CommandQueue *queue)
{
    if (!queue)
        return;
    command_queue_collect(queue, UINT64_MAX);
    ring_free(queue->ring);
    free(queue);
}

static bool write_to_ring(CommandQueue *queue, const ProcessCommand *command)
{
    if (!ring_write(queue->ring, command, 1))
        return false;
    queue->ring_serial = command->serial;
    return true;
}

void command_queue_flush(CommandQueue *queue)
{
    size_t moved = 0;
    while (moved < queue->waiting && write_to_ring(queue, &queue->backlog[moved]))
        moved++;
    queue->waiting -= moved;
    if (moved)
        memmove(queue->backlog, queue->backlog + moved, queue->waiting * sizeof(ProcessCommand));
}

/* The commands between a dropped one and its replacement take the serial from before the gap.
 * Otherwise they would report the dropped one as applied, and the object that it was to displace
 * would be freed while the callback still uses it. */
static void postpone(CommandQueue *queue, ProcessCommand command)
{
    if (command.kind == COMMAND_MIDI)
        command.kind = COMMAND_RELEASE;
    ProcessCommand *backlog = queue->backlog;
    size_t gap = 0;
    while (gap < queue->waiting &&
           (backlog[gap].kind != command.kind || backlog[gap].number != command.number))
        gap++;
    uint64_t before_gap = gap ? backlog[gap - 1].serial : queue->ring_serial;
    for (; gap + 1 < queue->waiting; gap++) {
        backlog[gap] = backlog[gap + 1];
        backlog[gap].serial = before_gap;
    }
    assert(gap < BACKLOG_CAPACITY);
    backlog[gap] = command;
    queue->waiting = gap + 1;
}

uint64_t command_queue_send(CommandQueue *queue, ProcessCommand command)
{
    command.serial = ++queue->serial;
    command_queue_flush(queue);
    if (queue->waiting || !write_to_ring(queue, &command))
        postpone(queue, command);
    return command.serial;
}

void command_queue_retire(CommandQueue *queue, Parcel *parcel)
{
    if (!parcel)
        return;
    parcel->serial = queue->serial;
    *queue->retired_end = parcel;
    queue->retired_end = &parcel->next;
}

void command_queue_collect(CommandQueue *queue, uint64_t applied)
{
    for (Parcel *oldest; (oldest = queue->retired) && oldest->serial <= applied;
         parcel_free(oldest))
        queue->retired = oldest->next;
    if (!queue->retired)
        queue->retired_end = &queue->retired;
}

bool command_queue_receive(CommandQueue *queue, ProcessCommand *command)
{
    return ring_read(queue->ring, command, 1) == 1;
}
