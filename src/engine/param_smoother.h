/* The parameters' values on their way from a control to the sound: as set, then morphed towards
 * a second patch, then smoothed. */
#pragma once

#include "engine/patch.h"

typedef struct {
    Patch patch;  /* as set */
    Patch target; /* what the parameter `morph` leads to, if `morphing` */
    bool morphing;
    /* What the voices use. */
    float now[PARAM_FIRST_ROUTE];
    Routes routes;
    unsigned changes; /* counts the times that a goal has changed */

    float goal[PARAM_COUNT]; /* after morphing */
    float pull[PARAM_COUNT]; /* the share of the way to its goal that a value makes each step */
    int moving_count;
    ParamId moving[PARAM_COUNT]; /* those short of their goal */
    bool is_moving[PARAM_COUNT];
} ParamSmoother;

/* Starts at the defaults. `step` is the seconds between calls of param_smoother_step. */
void param_smoother_reset(ParamSmoother *smoother, double step);
void param_smoother_set(ParamSmoother *smoother, ParamId id, float value);
/* Neither of these touches the `setup` parameters. A NULL target ends the morphing. */
void param_smoother_set_patch(ParamSmoother *smoother, const Patch *patch);
void param_smoother_set_target(ParamSmoother *smoother, const Patch *patch);

/* Moves each value one step towards its goal. */
void param_smoother_step(ParamSmoother *smoother);
/* Takes every value to its goal at once. */
void param_smoother_settle(ParamSmoother *smoother);
