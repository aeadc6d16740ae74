#include "follow/latent_refine.h"

#include <string.h>

#include "follow/stream.h"

/* A cost is a mean squared error in dB, plus these for each squared knob travel: */
#define PULL 30.f          /* from the mapper's answer; more is steadier, and less exact */
#define DAMPING 150.f      /* of a step's own length */
#define LOCKED 1e6f        /* in place of both, for a knob that would leave its range */
#define SLOPE_TRAVEL 0.02f /* the knob movement over which a slope is measured */
/* Of the whole power, in a bin: differences under -63 dB do not count. */
#define POWER_FLOOR 5e-7f
#define TOP_HZ 12000.f
#define MEL_CORNER_HZ 700.f
#define STEP_TRIALS 3 /* a step that makes things worse is halved, and tried again */

/* Knob positions, with their weighted levels less the input's. */
typedef struct {
    float knobs[KNOBS], errors[MODEL_SPECTRUM_BINS], cost;
} Trial;

struct LatentRefiner {
    ModelProbe *probe;
    float highest, note;
    int view, count; /* bins 1 to `count` are compared */
    float weights[MODEL_SPECTRUM_BINS], wanted[MODEL_SPECTRUM_BINS], answer[KNOBS];
    Trial best;
};

LatentRefiner *latent_refine_new(ModelProbe *probe, float highest)
{
    LatentRefiner *refiner = NEW(LatentRefiner, 1);
    refiner->probe = probe;
    refiner->highest = MIN(highest, TOP_HZ);
    return refiner;
}

void latent_refine_free(LatentRefiner *refiner)
{
    free(refiner);
}

static float dot(const float *a, const float *b, int count)
{
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Each bin counts by its width on the mel scale. */
static void weigh_bins(LatentRefiner *refiner, float spacing)
{
    refiner->count = (int)clamp(refiner->highest / spacing, 1, MODEL_SPECTRUM_BINS - 1);
    float sum = 0;
    for (int i = 0; i < refiner->count; i++)
        sum += refiner->weights[i] = 1 / (MEL_CORNER_HZ + (float)(i + 1) * spacing);
    for (int i = 0; i < refiner->count; i++)
        refiner->weights[i] = sqrtf(refiner->weights[i] / sum) * 10 / logf(10);
}

static void measure_levels(const LatentRefiner *refiner, const float *power, float *levels)
{
    float sum = sum_of(power + 1, refiner->count) + 1e-25f;
    for (int i = 0; i < refiner->count; i++)
        levels[i] = refiner->weights[i] * logf(power[i + 1] / sum + POWER_FLOOR);
}

static Trial try_knobs(const LatentRefiner *refiner, const float knobs[KNOBS])
{
    Trial trial = {0};
    for (int k = 0; k < KNOBS; k++) {
        trial.knobs[k] = clamp(knobs[k], 0, 1);
        float away = trial.knobs[k] - refiner->answer[k];
        trial.cost += PULL * away * away;
    }
    measure_levels(refiner,
                   model_probe_spectrum(refiner->probe, trial.knobs, refiner->view, refiner->note),
                   trial.errors);
    for (int i = 0; i < refiner->count; i++)
        trial.errors[i] -= refiner->wanted[i];
    trial.cost += dot(trial.errors, trial.errors, refiner->count);
    return trial;
}

static bool keep_if_better(LatentRefiner *refiner, const float knobs[KNOBS])
{
    Trial trial = try_knobs(refiner, knobs);
    bool better = trial.cost < refiner->best.cost;
    if (better)
        refiner->best = trial;
    return better;
}

void latent_refine_start(LatentRefiner *refiner, const Spectra *input, const float answer[KNOBS])
{
    float power[MODEL_SPECTRUM_BINS];
    refiner->view = model_probe_view(input, power);
    refiner->note = model_probe_note(input);
    weigh_bins(refiner, input->hz > 0 ? input->hz : NOISE_GRID.spacing);
    measure_levels(refiner, power, refiner->wanted);
    memcpy(refiner->answer, answer, sizeof refiner->answer);
    /* In a steady sound, the steps of one window go on from those of the last. */
    refiner->best = try_knobs(refiner, refiner->best.knobs);
    keep_if_better(refiner, answer);
}

/* Gauss-Jordan on a positive definite system, which leaves the solution in the last column. */
static void solve(float system[KNOBS][KNOBS + 1])
{
    for (int k = 0; k < KNOBS; k++) {
        for (int column = KNOBS; column >= k; column--)
            system[k][column] /= system[k][k];
        for (int row = 0; row < KNOBS; row++)
            for (int column = KNOBS; row != k && column >= k; column--)
                system[row][column] -= system[row][k] * system[k][column];
    }
}

void latent_refine_step(LatentRefiner *refiner)
{
    const Trial from = refiner->best;
    float slopes[KNOBS][MODEL_SPECTRUM_BINS], system[KNOBS][KNOBS + 1], knobs[KNOBS];
    for (int k = 0; k < KNOBS; k++) {
        float probe = from.knobs[k] < 0.5f ? SLOPE_TRAVEL : -SLOPE_TRAVEL;
        memcpy(knobs, from.knobs, sizeof knobs);
        knobs[k] += probe;
        Trial beside = try_knobs(refiner, knobs);
        for (int i = 0; i < refiner->count; i++)
            slopes[k][i] = (beside.errors[i] - from.errors[i]) / probe;
    }
    for (int k = 0; k < KNOBS; k++) {
        for (int other = 0; other < KNOBS; other++)
            system[k][other] = dot(slopes[k], slopes[other], refiner->count);
        float downhill = PULL * (refiner->answer[k] - from.knobs[k]) -
                         dot(slopes[k], from.errors, refiner->count);
        bool at_its_end = from.knobs[k] == (downhill > 0 ? 1.f : 0.f);
        system[k][k] += at_its_end ? LOCKED : PULL + DAMPING;
        system[k][KNOBS] = downhill;
    }
    solve(system);
    for (int halvings = 0; halvings < STEP_TRIALS; halvings++) {
        for (int k = 0; k < KNOBS; k++)
            knobs[k] = from.knobs[k] + ldexpf(system[k][KNOBS], -halvings);
        if (keep_if_better(refiner, knobs))
            return;
    }
}

const float *latent_refine_knobs(const LatentRefiner *refiner)
{
    return refiner->best.knobs;
}
