#include "studio/descent.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"

#define FLAT_ENOUGH 0.4 /* of the slope at the start of a line */
#define MOST_GROWTH 4.0 /* of the step, from one trial to the next */

enum { MOST_TRIALS = 10 };

struct Descent {
    Objective objective;
    int length, iteration;
    float *signal, *gradient, *direction, *trial, *trial_gradient, *scaled;
    double cost;
    double steepness; /* the gradient times its preconditioned self */
    double fall;      /* that the last step's starting slope promised */
    bool fresh;       /* the direction is the gradient's alone */
    bool finished;
};

typedef struct {
    double step, cost, slope;
} Point;

static double dot(const float *a, const float *b, int length)
{
    enum { LANES = 8 };
    double sums[LANES] = {0}, sum = 0;
    int i = 0;
    for (; i + LANES <= length; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += (double)a[i + lane] * b[i + lane];
    for (; i < length; i++)
        sum += (double)a[i] * b[i];
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

/* Takes the gradient at the signal, and turns the direction. `old` is the gradient before, or NULL
 * to start afresh. */
static void turn(Descent *descent, const float *old)
{
    int length = descent->length;
    memcpy(descent->scaled, descent->gradient, (size_t)length * sizeof(float));
    if (descent->objective.precondition)
        descent->objective.precondition(descent->objective.self, descent->scaled);
    double steepness = dot(descent->gradient, descent->scaled, length);
    float kept = 0;
    if (old)
        kept = (float)fmax((steepness - dot(old, descent->scaled, length)) / descent->steepness, 0);
    for (int i = 0; i < length; i++)
        descent->direction[i] = kept * descent->direction[i] - descent->scaled[i];
    descent->steepness = steepness;
    descent->fresh = kept == 0;
}

static void start_afresh(Descent *descent)
{
    Objective *objective = &descent->objective;
    descent->cost = objective->evaluate(objective->self, descent->signal, descent->gradient);
    descent->fall = descent->cost;
    descent->finished = false;
    turn(descent, NULL);
}

Descent *descent_new(Objective objective, float *signal, int length)
{
    Descent *descent = NEW(Descent, 1);
    *descent = (Descent){.objective = objective, .length = length, .signal = signal};
    descent->gradient = NEW(float, length);
    descent->direction = NEW(float, length);
    descent->trial = NEW(float, length);
    descent->trial_gradient = NEW(float, length);
    descent->scaled = NEW(float, length);
    start_afresh(descent);
    return descent;
}

void descent_free(Descent *descent)
{
    if (!descent)
        return;
    free(descent->gradient);
    free(descent->direction);
    free(descent->trial);
    free(descent->trial_gradient);
    free(descent->scaled);
    free(descent);
}

static Point try_step(Descent *descent, double step)
{
    for (int i = 0; i < descent->length; i++)
        descent->trial[i] = descent->signal[i] + (float)step * descent->direction[i];
    Objective *objective = &descent->objective;
    double cost = objective->evaluate(objective->self, descent->trial, descent->trial_gradient);
    return (Point){step, cost, dot(descent->trial_gradient, descent->direction, descent->length)};
}

/* The lowest point of the parabola between a point on the way down and one past the bottom. */
static double between(Point low, Point high)
{
    double span = high.step - low.step;
    double share = high.cost < low.cost
                       ? low.slope / (low.slope - high.slope)
                       : low.slope * span / (2 * (low.slope * span + low.cost - high.cost));
    return low.step + span * clamp((float)share, 0.1f, 0.9f);
}

/* Returns the last point tried, whose signal and gradient are the trial's. */
static Point search(Descent *descent, Point start)
{
    Point low = start, high = {0};
    Point point = try_step(descent, MIN(descent->fall, 2 * start.cost) / -start.slope);
    for (int trial = 1; trial < MOST_TRIALS; trial++) {
        bool lower = point.cost < low.cost;
        if (lower && fabs(point.slope) < FLAT_ENOUGH * -start.slope)
            break;
        if (lower && point.slope < 0)
            low = point;
        else
            high = point;
        double growth = start.slope / MIN(start.slope - low.slope, start.slope / MOST_GROWTH);
        point = try_step(descent, high.step > 0 ? between(low, high) : low.step * growth);
    }
    return point;
}

/* Moves along the direction, if that leads down. */
static bool advance(Descent *descent)
{
    Point start = {0, descent->cost, dot(descent->gradient, descent->direction, descent->length)};
    if (!(start.slope < 0))
        return false;
    Point found = search(descent, start);
    if (!(found.cost < start.cost))
        return false;
    /* The next line's first trial expects the cost to fall by the same share. */
    descent->fall = found.step * -start.slope * found.cost / start.cost;
    descent->cost = found.cost;
    memcpy(descent->signal, descent->trial, (size_t)descent->length * sizeof(float));
    float *old = descent->gradient;
    descent->gradient = descent->trial_gradient;
    descent->trial_gradient = old;
    turn(descent, old);
    return true;
}

void descent_step(Descent *descent)
{
    Objective *objective = &descent->objective;
    if (objective->stage && objective->stage(objective->self, descent->iteration++))
        start_afresh(descent);
    while (!descent->finished && !advance(descent)) {
        descent->finished = descent->fresh;
        turn(descent, NULL);
    }
}

double descent_cost(const Descent *descent)
{
    return descent->cost;
}
