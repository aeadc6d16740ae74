#include "engine/param_smoother.h"

#include "base/numbers.h"

#define ARRIVED 1e-5f /* of a parameter's range */

void param_smoother_reset(ParamSmoother *smoother, double step)
{
    *smoother = (ParamSmoother){0};
    patch_reset(&smoother->patch);
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        smoother->now[id] = smoother->goal[id] = params[id].initial;
        smoother->pull[id] =
            params[id].smoothing > 0 ? (float)-expm1(-step / params[id].smoothing) : 1;
    }
}

/* Values move as their knobs would; choices and whole numbers change half-way. */
static float morphed(const ParamSmoother *smoother, ParamId id)
{
    float from = smoother->patch.values[id], to = smoother->target.values[id];
    float amount = smoother->patch.values[PARAM_MORPH];
    if (!smoother->morphing || params[id].setup || from == to)
        return from;
    if (params[id].whole || amount == 0 || amount == 1)
        return amount < 0.5f ? from : to;
    return param_from_travel(id, lerp(param_to_travel(id, from), param_to_travel(id, to), amount));
}

static void aim(ParamSmoother *smoother, ParamId id)
{
    smoother->goal[id] = morphed(smoother, id);
    if (smoother->pull[id] == 1) {
        smoother->now[id] = smoother->goal[id];
    } else if (smoother->goal[id] != smoother->now[id] && !smoother->is_moving[id]) {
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
    smoother->patch.values[id] = param_constrain(id, value);
    if (id == PARAM_MORPH)
        aim_all(smoother);
    else
        aim(smoother, id);
}

static void copy_sound(Patch *to, const Patch *from)
{
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!params[id].setup)
            to->values[id] = param_constrain(id, from->values[id]);
    to->path = from->path;
}

void param_smoother_set_patch(ParamSmoother *smoother, const Patch *patch)
{
    copy_sound(&smoother->patch, patch);
    aim_all(smoother);
}

void param_smoother_set_target(ParamSmoother *smoother, const Patch *patch)
{
    smoother->morphing = patch != NULL;
    if (patch)
        copy_sound(&smoother->target, patch);
    aim_all(smoother);
}

static void move(ParamSmoother *smoother, bool at_once)
{
    int kept = 0;
    for (int i = 0; i < smoother->moving_count; i++) {
        ParamId id = smoother->moving[i];
        float next = lerp(smoother->now[id], smoother->goal[id], smoother->pull[id]);
        bool arrived =
            at_once || next == smoother->now[id] ||
            fabsf(next - smoother->goal[id]) < ARRIVED * (params[id].max - params[id].min);
        smoother->now[id] = arrived ? smoother->goal[id] : next;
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
