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

struct Orders {
    Ring *ring;
    uint64_t serial;
    Order *backlog;
    size_t waiting;
    Retired *retired, **retired_end; /* oldest first */
};

Orders *orders_new(void)
{
    Orders *orders = NEW(Orders, 1);
    orders->ring = ring_new(ORDERS_CAPACITY, sizeof(Order));
    orders->retired_end = &orders->retired;
    return orders;
}

void orders_free(Orders *orders)
{
    if (!orders)
        return;
    orders_settle(orders, UINT64_MAX);
    ring_free(orders->ring);
    free(orders->backlog);
    free(orders);
}

static void move_backlog(Orders *orders)
{
    size_t moved = 0;
    while (moved < orders->waiting && ring_write(orders->ring, &orders->backlog[moved], 1))
        moved++;
    orders->waiting -= moved;
    if (moved)
        memmove(orders->backlog, orders->backlog + moved, orders->waiting * sizeof(Order));
}

static void postpone(Orders *orders, Order order)
{
    if (order.kind == ORDER_MIDI)
        order.kind = ORDER_RELEASE;
    size_t kept = 0;
    for (size_t i = 0; i < orders->waiting; i++)
        if (orders->backlog[i].kind != order.kind || orders->backlog[i].number != order.number)
            orders->backlog[kept++] = orders->backlog[i];
    orders->backlog = memory_resize(orders->backlog, kept + 1, sizeof(Order));
    orders->backlog[kept] = order;
    orders->waiting = kept + 1;
}

uint64_t orders_send(Orders *orders, Order order)
{
    order.serial = ++orders->serial;
    move_backlog(orders);
    if (orders->waiting || !ring_write(orders->ring, &order, 1))
        postpone(orders, order);
    return order.serial;
}

void orders_retire(Orders *orders, void *object, void (*dispose)(void *object))
{
    if (!object)
        return;
    Retired *retired = NEW(Retired, 1);
    *retired = (Retired){NULL, orders->serial, object, dispose};
    *orders->retired_end = retired;
    orders->retired_end = &retired->next;
}

void orders_settle(Orders *orders, uint64_t obeyed)
{
    for (Retired *oldest; (oldest = orders->retired) && oldest->serial <= obeyed; free(oldest)) {
        orders->retired = oldest->next;
        oldest->dispose(oldest->object);
    }
    if (!orders->retired)
        orders->retired_end = &orders->retired;
    move_backlog(orders);
}

bool orders_take(Orders *orders, Order *order)
{
    return ring_read(orders->ring, order, 1) == 1;
}
