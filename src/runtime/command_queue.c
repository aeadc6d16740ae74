#include "runtime/command_queue.h"

#include <string.h>

#include "base/memory.h"
#include "base/ring.h"

typedef struct Retired {
    struct Retired *next;
    uint64_t serial;
    void *object;
    void (*dispose)(void *object);
} Retired;

struct CommandQueue {
    Ring *ring;
    uint64_t serial;
    ProcessCommand *backlog;
    size_t waiting;
    Retired *retired, **retired_end; /* oldest first */
};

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
    free(queue->backlog);
    free(queue);
}

static void move_backlog(CommandQueue *queue)
{
    size_t moved = 0;
    while (moved < queue->waiting && ring_write(queue->ring, &queue->backlog[moved], 1))
        moved++;
    queue->waiting -= moved;
    if (moved)
        memmove(queue->backlog, queue->backlog + moved, queue->waiting * sizeof(ProcessCommand));
}

static void postpone(CommandQueue *queue, ProcessCommand command)
{
    if (command.kind == COMMAND_MIDI)
        command.kind = COMMAND_RELEASE;
    size_t kept = 0;
    for (size_t i = 0; i < queue->waiting; i++)
        if (queue->backlog[i].kind != command.kind || queue->backlog[i].number != command.number)
            queue->backlog[kept++] = queue->backlog[i];
    queue->backlog = memory_resize(queue->backlog, kept + 1, sizeof(ProcessCommand));
    queue->backlog[kept] = command;
    queue->waiting = kept + 1;
}

uint64_t command_queue_send(CommandQueue *queue, ProcessCommand command)
{
    command.serial = ++queue->serial;
    move_backlog(queue);
    if (queue->waiting || !ring_write(queue->ring, &command, 1))
        postpone(queue, command);
    return command.serial;
}

void command_queue_retire(CommandQueue *queue, void *object, void (*dispose)(void *object))
{
    if (!object)
        return;
    Retired *retired = NEW(Retired, 1);
    *retired = (Retired){NULL, queue->serial, object, dispose};
    *queue->retired_end = retired;
    queue->retired_end = &retired->next;
}

void command_queue_collect(CommandQueue *queue, uint64_t applied)
{
    for (Retired *oldest; (oldest = queue->retired) && oldest->serial <= applied; free(oldest)) {
        queue->retired = oldest->next;
        oldest->dispose(oldest->object);
    }
    if (!queue->retired)
        queue->retired_end = &queue->retired;
    move_backlog(queue);
}

bool command_queue_receive(CommandQueue *queue, ProcessCommand *command)
{
    return ring_read(queue->ring, command, 1) == 1;
}
