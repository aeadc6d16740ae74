#include "train/adam.h"

#include <math.h>

#include "base/memory.h"

#define BETA1 0.9f
#define BETA2 0.999f
#define EPSILON 1e-8f
#define WARM_UP 0.03 /* the share of a run over which the learning rate rises */

#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

Adam adam_start(int size)
{
    return (Adam){size, NEW(float, size), NEW(float, size)};
}

void adam_clear(Adam *adam)
{
    free(adam->means);
    free(adam->squares);
    *adam = (Adam){0};
}

double adam_rate(double highest, double done)
{
    return highest * fmin(done / WARM_UP, 1) * (1 + cos(M_PI * done)) / 2;
}

WIDEST_VECTORS
void adam_update(const Adam *adam, float *restrict parameters, const float *restrict gradients,
                 double step, float rate, float decay)
{
    float *restrict means = adam->means, *restrict squares = adam->squares;
    float stride = rate / (float)(1 - pow(BETA1, step));
    float unbias = 1 / (float)(1 - pow(BETA2, step));
    for (int i = 0, size = adam->size; i < size; i++) {
        float gradient = gradients[i] + decay * parameters[i];
        means[i] = BETA1 * means[i] + (1 - BETA1) * gradient;
        squares[i] = BETA2 * squares[i] + (1 - BETA2) * gradient * gradient;
        parameters[i] -= stride * means[i] / (sqrtf(unbias * squares[i]) + EPSILON);
    }
}
