#include "engine/routes.h"

#include <string.h>

static int rank_of(Route route)
{
    return route.source * MOD_TARGETS + route.target;
}

/* Finds where a route with this source and target belongs, and returns whether one is there. */
static bool find(const Routes *routes, Route route, int *place)
{
    int low = 0, high = routes->count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (rank_of(routes->items[middle]) < rank_of(route))
            low = middle + 1;
        else
            high = middle;
    }
    *place = low;
    return low < routes->count && rank_of(routes->items[low]) == rank_of(route);
}

float routes_amount(const Routes *routes, ModSource source, ModTarget target)
{
    int place;
    return find(routes, (Route){source, target, 0}, &place) ? routes->items[place].amount : 0;
}

void routes_set(Routes *routes, Route route)
{
    int place;
    int had = find(routes, route, &place), has = route.amount != 0;
    Route *at = routes->items + place;
    if (has != had)
        memmove(at + has, at + had, (size_t)(routes->count - place - had) * sizeof *at);
    routes->count += has - had;
    if (has)
        *at = route;
}

bool routes_equal(const Routes *a, const Routes *b)
{
    bool same = a->count == b->count;
    for (int i = 0; same && i < a->count; i++)
        same = rank_of(a->items[i]) == rank_of(b->items[i]) &&
               a->items[i].amount == b->items[i].amount;
    return same;
}

void routes_apply(const Routes *routes, const float sources[MOD_SOURCES],
                  float offsets[MOD_TARGETS])
{
    memset(offsets, 0, MOD_TARGETS * sizeof *offsets);
    for (const Route *route = routes->items; route < routes->items + routes->count; route++)
        offsets[route->target] += sources[route->source] * route->amount;
}
