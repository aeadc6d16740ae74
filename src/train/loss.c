#include "train/loss.h"

#include <cblas.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "kernel/kernels.h"
#include "model/model.h"

#define LOUD 1e-3f          /* of the largest partial */
#define PARTIAL_FLOOR 3e-5f /* targets are raised to their floor */
#define NOISE_FLOOR 1e-7f
#define QUIET_WEIGHT 0.3f
#define NOISE_WEIGHT 0.05f
#define LEAST_FUNDAMENTAL 0.03f /* of the power */
#define LEAST_OVERTONES 0.03f
#define RICH_HZ 300.0f /* higher notes may be purer in proportion */
#define MOST_TREBLE 0.2f
#define TREBLE_HZ 4000.0f
#define AUDIBLE_HZ 20000.0f
#define LATENT_VARIANCE 0.25f

enum { MOST_VALUES = MODEL_MAX_FRAME_SIZE / 2 + KERNEL_STEP };

const char *const loss_names[] = {"sc", "mse", "mae", NULL};

float loss_linear(LossKind kind, const float *output, const float *target, int count, float weight,
                  float *slopes)
{
    for (int i = 0; i < count; i++)
        slopes[i] = output[i] - target[i];
    if (kind == LOSS_MAE) {
        float loss = cblas_sasum(count, slopes, 1) / (float)count, step = weight / (float)count;
        for (int i = 0; i < count; i++)
            slopes[i] = step * (float)((slopes[i] > 0) - (slopes[i] < 0));
        return loss;
    }
    float error = cblas_sdot(count, slopes, 1, slopes, 1);
    float whole = kind == LOSS_SC ? cblas_sdot(count, target, 1, target, 1) : (float)count;
    float loss = kind == LOSS_SC ? sqrtf(error / whole) : error / whole;
    float scale = weight / whole * (kind == LOSS_SC ? 1 / (loss + 1e-12f) : 2);
    for (int i = 0; i < count; i++)
        slopes[i] *= scale;
    return loss;
}

static void weigh_values(const float *target, int partials, int count, float *weights)
{
    float least = LOUD * target[cblas_isamax(partials, target, 1)];
    int loud = 0;
    for (int i = 0; i < partials; i++)
        loud += target[i] >= least;
    float much = 1 / (float)loud, little = QUIET_WEIGHT / (float)partials;
    float noise = NOISE_WEIGHT / (float)MAX(count - partials, 1);
    for (int i = 0; i < count; i++)
        weights[i] = i >= partials ? noise : target[i] >= least ? much : little;
}

float loss_logarithmic(const float *output, const float *target, int partials, int count,
                       float weight, float *slopes)
{
    float weights[MOST_VALUES], errors[MOST_VALUES], aims[MOST_VALUES];
    int padded = round_up(count, KERNEL_STEP);
    weigh_values(target, partials, count, weights);
    kernels()->logarithm(errors, output, padded, 1e-36f);
    kernels()->logarithm(aims, target, padded, PARTIAL_FLOOR);
    if (count > partials)
        kernels()->logarithm(aims + partials, target + partials, padded - partials, NOISE_FLOOR);
    for (int i = 0; i < count; i++) {
        errors[i] -= aims[i];
        weights[i] = copysignf(weights[i], errors[i]);
        slopes[i] += weight * weights[i] / output[i];
    }
    return (float)M_LN2 * cblas_sdot(count, weights, 1, errors, 1);
}

/* Half the logarithm of the power from harmonic `from` up to `to`. Adds `weight` times its
 * gradient. */
static float log_level(const float *harmonics, int from, int to, float weight, float *slopes)
{
    float power = cblas_sdot(to - from, harmonics + from, 1, harmonics + from, 1) + 1e-30f;
    cblas_saxpy(to - from, weight / power, harmonics + from, 1, slopes + from, 1);
    return logf(power) / 2;
}

/* How far the share of the power in some harmonics is past a limit: over it if `side` is 1, or
 * under it if -1. */
static float overstep(const float *harmonics, int from, int to, int audible, float limit,
                      float side, float weight, float *slopes)
{
    float excess = side * (log_level(harmonics, from, to, 0, slopes) -
                           log_level(harmonics, 0, audible, 0, slopes) - logf(limit) / 2);
    if (from == to || excess <= 0)
        return 0;
    log_level(harmonics, from, to, side * weight, slopes);
    log_level(harmonics, 0, audible, -side * weight, slopes);
    return excess;
}

float loss_unplayable(const float *harmonics, float hz, float weight, float *slopes)
{
    int audible = (int)clamp(AUDIBLE_HZ / hz, 1, MODEL_HARMONICS);
    int treble = (int)clamp(TREBLE_HZ / hz, 1, (float)audible);
    float overtones = LEAST_OVERTONES * MIN(RICH_HZ / hz, 1);
    return overstep(harmonics, 0, 1, audible, LEAST_FUNDAMENTAL, -1, weight, slopes) +
           overstep(harmonics, MIN(2, audible), audible, audible, overtones, -1, weight, slopes) +
           overstep(harmonics, treble, audible, audible, MOST_TREBLE, 1, weight, slopes);
}

float loss_spread(const float *latents, int rows, int count, int stride, float weight,
                  float *slopes)
{
    /* Moments about 0 rather than about the mean, and then the means as one more row. */
    float *excess = NEW(float, (size_t)(count + 1) * count), *means = excess + count * count;
    float share = 1 / (float)rows;
    cblas_sgemm(CblasRowMajor, CblasTrans, CblasNoTrans, count, count, rows, share, latents, stride,
                latents, stride, 0, excess, count);
    for (int i = 0; i < count; i++)
        excess[i * count + i] -= LATENT_VARIANCE;
    for (int row = 0; row < rows; row++)
        cblas_saxpy(count, share, latents + row * stride, 1, means, 1);

    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, count, count, 4 * weight * share,
                latents, stride, excess, count, 1, slopes, stride);
    for (int row = 0; row < rows; row++)
        cblas_saxpy(count, 2 * weight * share, means, 1, slopes + row * stride, 1);
    float loss = cblas_sdot((count + 1) * count, excess, 1, excess, 1);
    free(excess);
    return loss;
}
