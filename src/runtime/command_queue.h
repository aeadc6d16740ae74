/* The queue from the stage to the audio callback. When the callback falls behind, orders wait in a
 * backlog where a newer one replaces an older one of its kind, so the outcome is never lost.
 * One thread at a time may send, and one may take. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "midi/message.h"

typedef enum {
    ORDER_SET,     /* parameter `number` to `value` */
    ORDER_MIDI,    /* `message` from source `number`; in the backlog it becomes a release */
    ORDER_RELEASE, /* source `number` */
    ORDER_PANIC,
    ORDER_LEARN,  /* `count` parameters from `number` on */
    ORDER_FORGET, /* parameter `number` */
    ORDER_FADE_OUT,
    /* These carry an `object`. The first five are copied, and the rest kept until replaced. */
    ORDER_PATCH,
    ORDER_PROGRAM, /* a patch that answers a program change */
    ORDER_MORPH,
    ORDER_TUNING,
    ORDER_MAP,
    ORDER_MODEL,
    ORDER_FOLLOWER,
    ORDER_RECORDER,
    ORDER_DEMO,
} OrderKind;

typedef struct {
    OrderKind kind;
    int number;
    union {
        float value;
        MidiMessage message;
        int count;
        void *object;
    };
    uint64_t serial; /* rises from 1 */
} Order;

enum { ORDERS_CAPACITY = 4096 };

typedef struct Orders Orders;

Orders *orders_new(void);
/* Disposes of everything that was retired. */
void orders_free(Orders *orders);

/* Returns the order's serial. */
uint64_t orders_send(Orders *orders, Order order);
/* Disposes of an object once every order sent so far has been obeyed. It may be NULL. */
void orders_retire(Orders *orders, void *object, void (*dispose)(void *object));
/* Disposes of what the serial `obeyed` sets free, and moves the backlog on. */
void orders_settle(Orders *orders, uint64_t obeyed);

/* Audio callback. */
bool orders_take(Orders *orders, Order *order);
