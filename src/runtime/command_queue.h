/* The queue from the runtime to the audio callback. When the callback falls behind, commands wait
 * in a backlog where a newer one replaces an older one of its kind, so the outcome is never lost.
 * One thread at a time may send, and one may take. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "midi/message.h"

typedef enum {
    COMMAND_SET,     /* parameter `number` to `value` */
    COMMAND_MIDI,    /* `message` from source `number`; in the backlog it becomes a release */
    COMMAND_RELEASE, /* source `number` */
    COMMAND_PANIC,
    COMMAND_LEARN,  /* `count` parameters from `number` on */
    COMMAND_FORGET, /* parameter `number` */
    COMMAND_FADE_OUT,
    /* These carry an `object`. The first five are copied, and the rest kept until replaced. */
    COMMAND_PATCH,
    COMMAND_PROGRAM, /* a patch that answers a program change */
    COMMAND_MORPH,
    COMMAND_TUNING,
    COMMAND_MAP,
    COMMAND_MODEL,
    COMMAND_FOLLOWER,
    COMMAND_RECORDER,
    COMMAND_DEMO,
} CommandKind;

typedef struct {
    CommandKind kind;
    int number;
    union {
        float value;
        MidiMessage message;
        int count;
        void *object;
    };
    uint64_t serial; /* rises from 1 */
} ProcessCommand;

enum { COMMAND_QUEUE_CAPACITY = 4096 };

typedef struct CommandQueue CommandQueue;

CommandQueue *command_queue_new(void);
/* Disposes of everything that was retired. */
void command_queue_free(CommandQueue *queue);

/* Returns the command's serial. */
uint64_t command_queue_send(CommandQueue *queue, ProcessCommand command);
/* Disposes of an object once every command sent so far has been applied. It may be NULL. */
void command_queue_retire(CommandQueue *queue, void *object, void (*dispose)(void *object));
/* Disposes of what the serial `applied` sets free, and moves the backlog on. */
void command_queue_collect(CommandQueue *queue, uint64_t applied);

/* Audio callback. */
bool command_queue_receive(CommandQueue *queue, ProcessCommand *command);
