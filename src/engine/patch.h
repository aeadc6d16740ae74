/* The settings of a sound, without its model: plain data, copied by value. A preset holds one. */
#pragma once

#include "engine/params.h"
#include "model/model.h"

enum { PATH_MAX_POINTS = 256 };

typedef struct {
    float time;         /* seconds since the key went down; rising, and 0 in the first point */
    float level;        /* dB, 0 at the loudest */
    float knobs[KNOBS]; /* 0 to 1 */
} PathPoint;

/* A way through the latent space that each note follows, in straight lines between the points.
 * The latent knobs offset it by their distance from 0.5. */
typedef struct {
    int count; /* 0 for none */
    /* Seconds. A note goes back and forth between them, so that the loop has no seam.
     * If they are equal there is no loop, and a note stays on the last point. */
    float loop_start, loop_end;
    PathPoint points[PATH_MAX_POINTS];
} LatentPath;

typedef struct {
    float values[PARAM_FIRST_ROUTE]; /* the engine ignores those marked `setup` */
    Routes routes;
    LatentPath path; /* last, so that a copy may stop at its last point */
} Patch;

/* Everything here is safe in the audio callback. */

/* Every parameter at its default: the preset `init`. */
void patch_reset(Patch *patch);
/* Any parameter, be it one of `values` or a route's amount. */
float patch_get(const Patch *patch, ParamId id);
void patch_set(Patch *patch, ParamId id, float value);
/* Copies all but the `setup` parameters, holding each within its range. */
void patch_copy_sound(Patch *to, const Patch *from);
