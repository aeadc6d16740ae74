/* A queue of commands to the audio callback. When the callback falls behind, commands wait in a
 * backlog where a newer one replaces an older one of its kind, so the outcome is never lost.
 * One thread at a time may send, and one may receive. Neither allocates, locks or waits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "midi/message.h"
#include "model/model.h"

typedef enum {
    COMMAND_SET,     /* a parameter to `value`; `number` is its part * PARAM_COUNT + its id */
    COMMAND_MIDI,    /* `message` from source `number`; in the backlog it becomes a release */
    COMMAND_RELEASE, /* source `number` */
    COMMAND_PANIC,
    COMMAND_LEARN,  /* `count` parameters from `number` on */
    COMMAND_FORGET, /* parameter `number` */
    COMMAND_FADE_OUT,
    COMMAND_GM_PROGRAM, /* program `count` for channel `number` */
    COMMAND_MODEL,      /* `model` for the first part */
    /* These carry an `object`. The first seven are copied, and the rest kept until replaced. */
    COMMAND_LOAD,    /* a program, for engine_load */
    COMMAND_EDIT,    /* one for engine_edit */
    COMMAND_PLACE,   /* a Placement for part `number` */
    COMMAND_GM_TRIM, /* one for General MIDI's channel `number` */
    COMMAND_MORPH,
    COMMAND_TUNING,
    COMMAND_MAP,
    COMMAND_PROGRAMS, /* a table */
    COMMAND_FOLLOWER,
    COMMAND_RECORDER,
    COMMAND_DEMO, /* these two replace each other's song */
    COMMAND_SONG,
} CommandKind;

typedef struct {
    CommandKind kind;
    int number;
    union {
        float value;
        MidiMessage message;
        int count;
        const Model *model;
        void *object;
    };
    /* Once this is applied, so is every command up to this serial, or one that replaced it. */
    uint64_t serial;
} ProcessCommand;

enum { COMMAND_QUEUE_CAPACITY = 4096 };

/* An object that a command hands to the callback, with the means to free it later. It is made
 * beforehand, so that handing over cannot fail half-way for lack of memory. */
typedef struct Parcel {
    void *object;
    void (*dispose)(void *object);
    struct Parcel *next; /* these two are the queue's */
    uint64_t serial;
} Parcel;

/* Takes over the object. */
Parcel *parcel_new(void *object, void (*dispose)(void *object));
/* Holds a copy of `object`. NULL gives NULL. */
Parcel *parcel_copy(const void *object, size_t size);
/* Disposes of the object too. Accepts NULL. */
void parcel_free(Parcel *parcel);

typedef struct CommandQueue CommandQueue;

CommandQueue *command_queue_new(void);
/* Frees everything that was retired. */
void command_queue_free(CommandQueue *queue);

/* Returns the command's serial, which rises from 1. */
uint64_t command_queue_send(CommandQueue *queue, ProcessCommand command);
/* Moves what now fits from the backlog to the callback. The sender calls it often. */
void command_queue_flush(CommandQueue *queue);

/* Has a parcel freed once every command sent so far has been applied. Accepts NULL. */
void command_queue_retire(CommandQueue *queue, Parcel *parcel);
/* Frees the parcels that were retired up to the serial `applied`. */
void command_queue_collect(CommandQueue *queue, uint64_t applied);

/* The receiver. */
bool command_queue_receive(CommandQueue *queue, ProcessCommand *command);
