/* The parameters' values on their way from a control to the sound: as set, then morphed towards
 * a second patch, then smoothed. */
#pragma once

#include "engine/patch.h"

typedef struct {
    Patch patch, target;
    bool morphing;
    float goal[PARAM_COUNT];
    float now[PARAM_COUNT];  /* what the sound uses */
    float pull[PARAM_COUNT]; /* the share of the way to its goal that a value makes each step */
    int moving_count;
    ParamId moving[PARAM_COUNT]; /* those short of their goal */
    bool is_moving[PARAM_COUNT];
} Values;

/* Starts at the defaults. `step` is the seconds between calls of values_step. */
void values_reset(Values *values, double step);
void values_set(Values *values, ParamId id, float value);
void values_set_patch(Values *values, const Patch *patch);
void values_set_target(Values *values, const Patch *patch);

void values_step(Values *values);
/* Takes every value to its goal at once. */
void values_settle(Values *values);
