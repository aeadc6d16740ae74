#include "engine/patch.h"

#include <string.h>

void patch_reset(Patch *patch)
{
    *patch = (Patch){0};
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        patch_set(patch, id, params[id].initial);
}

float patch_get(const Patch *patch, ParamId id)
{
    return param_read(patch->values, &patch->routes, id);
}

void patch_set(Patch *patch, ParamId id, float value)
{
    param_write(patch->values, &patch->routes, id, value);
}

void patch_copy_sound(Patch *to, const Patch *from)
{
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (!params[id].setup)
            to->values[id] = param_constrain(id, from->values[id]);
    to->routes = from->routes;
    for (Route *route = to->routes.items; route < to->routes.items + to->routes.count; route++)
        route->amount = param_constrain(param_of_route(*route), route->amount);
    to->path = from->path;
}
