#include "train/augment.h"

#include <cblas.h>

#include "base/memory.h"
#include "kernel/kernels.h"
#include "model/analysis.h"

enum { CURVES = 10, LOWEST_BIN = 6 };

struct Augmenter {
    const Model *model;
    int partials, stride;
    float *curves, *gains;
};

/* Cosines along log frequency, the finer ones weaker; for harmonics, the last is odd against
 * even. */
static float curve_at(const Augmenter *augmenter, int curve, int partial)
{
    bool pitched = augmenter->model->kind == MODEL_PITCHED;
    if (pitched && curve == CURVES - 1)
        return partial % 2 ? -0.4f : 0.4f;
    float first = pitched ? 1 : LOWEST_BIN;
    float place = log1pf((float)partial / first) / log1pf((float)augmenter->partials / first);
    return 0.8f * cosf((float)M_PI * (float)(curve + 1) * place) / sqrtf((float)curve + 1);
}

Augmenter *augmenter_new(const Model *model, float decibels)
{
    Augmenter *augmenter = NEW(Augmenter, 1);
    int partials = model_partials(model), stride = round_up(partials, KERNEL_STEP);
    *augmenter =
        (Augmenter){model, partials, stride, NEW(float, CURVES *stride), NEW(float, stride)};
    for (int curve = 0; curve < CURVES; curve++)
        for (int i = 0; i < partials; i++)
            augmenter->curves[curve * stride + i] =
                logf(db_to_gain(decibels)) * curve_at(augmenter, curve, i);
    return augmenter;
}

void augmenter_free(Augmenter *augmenter)
{
    if (!augmenter)
        return;
    free(augmenter->curves);
    free(augmenter->gains);
    free(augmenter);
}

void augmenter_apply(Augmenter *augmenter, float *frame, Random *random)
{
    float amounts[CURVES], strength = 2 * sqrtf(3) * random_uniform(random);
    for (int curve = 0; curve < CURVES; curve++)
        amounts[curve] = strength * random_signed(random);
    cblas_sgemv(CblasRowMajor, CblasTrans, CURVES, augmenter->stride, 1, augmenter->curves,
                augmenter->stride, amounts, 1, 0, augmenter->gains, 1);
    kernels()->exponential(augmenter->gains, augmenter->stride);
    for (int i = 0, count = augmenter->partials; i < count; i++)
        frame[i] *= augmenter->gains[i];
    analysis_normalise(augmenter->model, frame, frame);
}
