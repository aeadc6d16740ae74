#include "preset/morph.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "engine/modulation.h"

enum { MOST_CORNERS = 4 * PATH_MAX_POINTS }; /* taken from each path, with its loop unrolled */

#define SAME_MOMENT 1e-4f /* seconds within which two corners count as one */
#define DB_A_KNOB 60.0f   /* the error of level that weighs as much as a knob's whole travel */

static float loop_length(const LatentPath *path)
{
    return path->count ? path->loop_end - path->loop_start : 0;
}

/* From this time on, it only loops or stands still. */
static float settled_at(const LatentPath *path)
{
    if (loop_length(path) > 0)
        return path->loop_start;
    return path->count ? path->points[path->count - 1].time : 0;
}

/* Appends the times before `end` at which the path changes direction. Returns how many. */
static int list_corners(const LatentPath *path, float end, PathPoint *corners)
{
    int count = 0;
    float length = loop_length(path), last = length > 0 ? MIN(path->loop_end, end) : end;
    for (int i = 0; i < path->count && path->points[i].time < last; i++)
        corners[count++].time = path->points[i].time;
    for (int pass = 0; length > 0 && count < MOST_CORNERS; pass++) {
        float turn = path->loop_end + (float)pass * length;
        if (turn >= end)
            break;
        corners[count++].time = turn;
        for (int i = 0; i < path->count && count < MOST_CORNERS; i++) {
            float time = path->points[i].time;
            float after = pass % 2 ? time - path->loop_start : path->loop_end - time;
            if (after > 0 && after < length && turn + after < end)
                corners[count++].time = turn + after;
        }
    }
    return count;
}

static int compare_times(const void *a, const void *b)
{
    float first = ((const PathPoint *)a)->time, second = ((const PathPoint *)b)->time;
    return (first > second) - (first < second);
}

/* How far a point lies from the straight line between its neighbours. */
static float sharpness(const PathPoint *point)
{
    const PathPoint *a = point - 1, *b = point + 1;
    float x = (point->time - a->time) / (b->time - a->time);
    float most = fabsf(point->level - lerp(a->level, b->level, x)) / DB_A_KNOB;
    for (int i = 0; i < KNOBS; i++)
        most = fmaxf(most, fabsf(point->knobs[i] - lerp(a->knobs[i], b->knobs[i], x)));
    return most;
}

static void drop_flattest(PathPoint *points, int count)
{
    int flattest = 1;
    float least = INFINITY;
    for (int i = 1; i + 1 < count; i++) {
        float found = sharpness(&points[i]);
        if (found < least)
            least = found, flattest = i;
    }
    memmove(points + flattest, points + flattest + 1,
            (size_t)(count - flattest - 1) * sizeof *points);
}

static PathPoint mixed_point(const LatentPath *a, const LatentPath *b, float amount, float time)
{
    float offsets[MOD_TARGETS] = {0};
    path_add_offsets(a, time, 1 - amount, offsets);
    path_add_offsets(b, time, amount, offsets);
    PathPoint point = {.time = time, .level = MIN(offsets[MOD_GAIN], 0)};
    for (int i = 0; i < KNOBS; i++)
        point.knobs[i] = clamp(0.5f + offsets[MOD_LATENT1 + i], 0, 1);
    return point;
}

/* A path has one loop. The mix takes that of the path which is heard more, and starts it at the
 * first of its turns by which the other path has settled. */
static void mix_paths(LatentPath *path, const LatentPath *target, float amount)
{
    bool target_leads = loop_length(target) > 0 && (amount > 0.5f || loop_length(path) <= 0);
    const LatentPath *leader = target_leads ? target : path;
    float length = loop_length(leader), start = MAX(settled_at(path), settled_at(target));
    if (length > 0)
        start = leader->loop_start + length * ceilf((start - leader->loop_start) / length);
    float end = start + length;

    PathPoint *points = NEW(PathPoint, 2 * MOST_CORNERS + 1);
    int listed = list_corners(path, end, points), count = 0;
    listed += list_corners(target, end, points + listed);
    qsort(points, (size_t)listed, sizeof *points, compare_times);
    for (int i = 0; i < listed && points[i].time < end - SAME_MOMENT; i++)
        if (!count || points[i].time - points[count - 1].time > SAME_MOMENT)
            points[count++] = mixed_point(path, target, amount, points[i].time);
    points[count] = mixed_point(path, target, amount, count ? end : 0);
    for (count++; count > PATH_MAX_POINTS; count--)
        drop_flattest(points, count);

    bool loops = length > 0 && count > 1;
    *path = (LatentPath){count, .loop_start = loops ? start : 0, .loop_end = loops ? end : 0};
    memcpy(path->points, points, (size_t)count * sizeof *points);
    free(points);
}

/* The engine's own smoother works out the values, so that they cannot differ from those heard. */
void morph_flatten(Patch *patch, const Patch *target)
{
    float amount = patch->values[PARAM_MORPH];
    ParamSmoother *smoother = NEW(ParamSmoother, 1);
    param_smoother_reset(smoother, 1);
    param_smoother_set_patch(smoother, patch);
    param_smoother_set_target(smoother, target);
    param_smoother_set(smoother, PARAM_MORPH, amount);
    param_smoother_settle(smoother);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!params[id].setup)
            patch_set(patch, id, param_read(smoother->now, &smoother->routes, id));
    free(smoother);

    if (amount == 1)
        patch->path = target->path;
    else if (amount > 0 && (patch->path.count || target->path.count))
        mix_paths(&patch->path, &target->path, amount);
    patch->values[PARAM_MORPH] = 0;
}
