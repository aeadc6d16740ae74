/* When a breath controller takes the place of velocity, and the level that it gives. */
#pragma once

#include "engine/channel.h"

enum { BREATH_AUTO, BREATH_OFF, BREATH_ON }; /* the choices of the parameter `breath_dynamics` */

/* Whether a note that began at `started_at` obeys its channel's breath, given that its instrument
 * can. `values` holds every parameter. */
bool breath_is_obeyed(const Channel *channel, const float *values, double started_at);

/* From 0 to 1, for a breath from 0 to 1. */
float breath_gain(float breath);
