#include "engine/param_smoother.h"

#include "base/numbers.h"

#define ARRIVED 1e-5f /* a value this near its goal, as a share of its range, jumps there */

static float value_now(const ParamSmoother *smoother, ParamId id)
{
    return param_read(smoother->now, &smoother->routes, id);
}

static void set_now(ParamSmoother *smoother, ParamId id, float value)
{
    param_write(smoother->now, &smoother->routes, id, value);
}

void param_smoother_reset(ParamSmoother *smoother, double step)
{
    *smoother = (ParamSmoother){0};
    patch_reset(&smoother->patch);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        smoother->goal[id] = params[id].initial;
        set_now(smoother, id, params[id].initial);
        smoother->pull[id] =
            params[id].smoothing > 0 ? (float)-expm1(-step / params[id].smoothing) : 1;
    }
}

/* Values move as their knobs would; choices and whole numbers change half-way. */
static float morphed(const ParamSmoother *smoother, ParamId id)
{
    float from = patch_get(&smoother->patch, id), amount = smoother->patch.values[PARAM_MORPH];
    float to = smoother->morphing && !params[id].setup ? patch_get(&smoother->target, id) : from;
    if (from == to)
        return from;
    if (params[id].whole || amount == 0 || amount == 1)
        return amount < 0.5f ? from : to;
    return param_from_travel(id, lerp(param_to_travel(id, from), param_to_travel(id, to), amount));
}

/* Works out a parameter's goal, and starts it moving there. */
static void aim(ParamSmoother *smoother, ParamId id)
{
    float goal = morphed(smoother, id);
    smoother->changes += goal != smoother->goal[id];
    smoother->goal[id] = goal;
    if (smoother->pull[id] == 1) {
        set_now(smoother, id, smoother->goal[id]);
    } else if (smoother->goal[id] != value_now(smoother, id) && !smoother->is_moving[id]) {
        smoother->is_moving[id] = true;
        smoother->moving[smoother->moving_count++] = id;
    }
}

static void aim_all(ParamSmoother *smoother)
{
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        aim(smoother, id);
}

void param_smoother_set(ParamSmoother *smoother, ParamId id, float value)
{
    patch_set(&smoother->patch, id, param_constrain(id, value));
    if (id == PARAM_MORPH && smoother->morphing)
        aim_all(smoother);
    else
        aim(smoother, id);
}

void param_smoother_set_patch(ParamSmoother *smoother, const Patch *patch)
{
    patch_copy_sound(&smoother->patch, patch);
    aim_all(smoother);
}

void param_smoother_set_target(ParamSmoother *smoother, const Patch *patch)
{
    smoother->morphing = patch != NULL;
    if (patch)
        patch_copy_sound(&smoother->target, patch);
    aim_all(smoother);
}

static void move(ParamSmoother *smoother, bool at_once)
{
    int kept = 0;
    for (int i = 0; i < smoother->moving_count; i++) {
        ParamId id = smoother->moving[i];
        float now = value_now(smoother, id),
              next = lerp(now, smoother->goal[id], smoother->pull[id]);
        bool arrived =
            at_once || next == now ||
            fabsf(next - smoother->goal[id]) < ARRIVED * (params[id].max - params[id].min);
        set_now(smoother, id, arrived ? smoother->goal[id] : next);
        smoother->is_moving[id] = !arrived;
        if (!arrived)
            smoother->moving[kept++] = id;
    }
    smoother->moving_count = kept;
}

void param_smoother_step(ParamSmoother *smoother)
{
    move(smoother, false);
}

void param_smoother_settle(ParamSmoother *smoother)
{
    move(smoother, true);
}
