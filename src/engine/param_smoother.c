#include "engine/param_smoother.h"

#include "base/numbers.h"

#define ARRIVED 1e-5f /* of a parameter's range */

void values_reset(Values *values, double step)
{
    *values = (Values){0};
    patch_reset(&values->patch);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        values->now[id] = values->goal[id] = params[id].initial;
        values->pull[id] =
            params[id].smoothing > 0 ? (float)-expm1(-step / params[id].smoothing) : 1;
    }
}

/* Values move as their knobs would; choices and whole numbers change half-way. */
static float morphed(const Values *values, ParamId id)
{
    float from = values->patch.values[id], to = values->target.values[id];
    float amount = values->patch.values[PARAM_MORPH];
    if (!values->morphing || params[id].setup || from == to)
        return from;
    if (params[id].whole || amount == 0 || amount == 1)
        return amount < 0.5f ? from : to;
    return param_from_travel(id, lerp(param_to_travel(id, from), param_to_travel(id, to), amount));
}

static void aim(Values *values, ParamId id)
{
    values->goal[id] = morphed(values, id);
    if (values->pull[id] == 1) {
        values->now[id] = values->goal[id];
    } else if (values->goal[id] != values->now[id] && !values->is_moving[id]) {
        values->is_moving[id] = true;
        values->moving[values->moving_count++] = id;
    }
}

static void aim_all(Values *values)
{
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        aim(values, id);
}

void values_set(Values *values, ParamId id, float value)
{
    values->patch.values[id] = param_constrain(id, value);
    if (id == PARAM_MORPH)
        aim_all(values);
    else
        aim(values, id);
}

static void copy_sound(Patch *to, const Patch *from)
{
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!params[id].setup)
            to->values[id] = param_constrain(id, from->values[id]);
    to->path = from->path;
}

void values_set_patch(Values *values, const Patch *patch)
{
    copy_sound(&values->patch, patch);
    aim_all(values);
}

void values_set_target(Values *values, const Patch *patch)
{
    values->morphing = patch != NULL;
    if (patch)
        copy_sound(&values->target, patch);
    aim_all(values);
}

static void move(Values *values, bool at_once)
{
    int kept = 0;
    for (int i = 0; i < values->moving_count; i++) {
        ParamId id = values->moving[i];
        float next = lerp(values->now[id], values->goal[id], values->pull[id]);
        bool arrived = at_once || next == values->now[id] ||
                       fabsf(next - values->goal[id]) < ARRIVED * (params[id].max - params[id].min);
        values->now[id] = arrived ? values->goal[id] : next;
        values->is_moving[id] = !arrived;
        if (!arrived)
            values->moving[kept++] = id;
    }
    values->moving_count = kept;
}

void values_step(Values *values)
{
    move(values, false);
}

void values_settle(Values *values)
{
    move(values, true);
}
