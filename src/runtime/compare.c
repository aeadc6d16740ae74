#include "runtime/compare.h"

#include <string.h>

bool same_binding(const Binding *a, const Binding *b)
{
    return a->param == b->param && a->control.kind == b->control.kind &&
           a->control.number == b->control.number && a->control.channel == b->control.channel &&
           a->encoding == b->encoding && a->low == b->low && a->high == b->high &&
           a->curve == b->curve && a->pickup == b->pickup;
}

bool same_map(const MidiMap *a, const MidiMap *b)
{
    bool same = a->count == b->count;
    for (int i = 0; same && i < a->count; i++)
        same = same_binding(&a->bindings[i], &b->bindings[i]);
    return same;
}

static bool same_point(const PathPoint *a, const PathPoint *b)
{
    bool same = a->time == b->time && a->level == b->level;
    for (int knob = 0; knob < KNOBS; knob++)
        same &= a->knobs[knob] == b->knobs[knob];
    return same;
}

bool same_path(const LatentPath *a, const LatentPath *b)
{
    bool same =
        a->count == b->count && a->loop_start == b->loop_start && a->loop_end == b->loop_end;
    for (int i = 0; same && i < a->count; i++)
        same = same_point(&a->points[i], &b->points[i]);
    return same;
}

bool same_sound(const Preset *a, const Preset *b)
{
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (!params[id].setup && a->patch.values[id] != b->patch.values[id])
            return false;
    return strcmp(a->model, b->model) == 0 && routes_equal(&a->patch.routes, &b->patch.routes) &&
           same_path(&a->patch.path, &b->patch.path) && parts_equal(&a->parts, &b->parts);
}
