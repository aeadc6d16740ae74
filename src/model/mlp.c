#include "model/mlp.h"

#include <string.h>

#include "base/half.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "kernel/kernels.h"

Layer *mlp_add_layer(Mlp *mlp, int inputs, int outputs, Activation activation, bool half)
{
    Layer *layer = &mlp->layers[mlp->count++];
    int stride = round_up(outputs, KERNEL_STEP);
    *layer = (Layer){inputs, outputs, activation, .half = half, .stride = stride};
    layer->weights = memory_new((size_t)inputs * (size_t)stride, half ? 2 : 4);
    layer->bias = NEW(float, stride);
    return layer;
}

void mlp_clear(Mlp *mlp)
{
    for (int i = 0; i < mlp->count; i++) {
        free(mlp->layers[i].weights);
        free(mlp->layers[i].bias);
    }
    mlp->count = 0;
}

float layer_weight(const Layer *layer, int input, int output)
{
    size_t at = (size_t)input * (size_t)layer->stride + (size_t)output;
    return layer->half ? half_to_float(((const uint16_t *)layer->weights)[at])
                       : ((const float *)layer->weights)[at];
}

void layer_set_weight(Layer *layer, int input, int output, float weight)
{
    size_t at = (size_t)input * (size_t)layer->stride + (size_t)output;
    if (layer->half)
        ((uint16_t *)layer->weights)[at] = half_from_float(weight);
    else
        ((float *)layer->weights)[at] = weight;
}

static void activate(const Kernels *loops, const Layer *layer, float *x)
{
    switch (layer->activation) {
    case ACTIVATION_RELU:
        loops->rectify(x, layer->stride);
        break;
    case ACTIVATION_EXP:
        loops->exponential(x, layer->stride);
        break;
    case ACTIVATION_LEAKY_RELU:
        for (int i = 0; i < layer->outputs; i++)
            x[i] *= x[i] > 0 ? 1 : layer->slope;
        break;
    case ACTIVATION_SIGMOID:
        for (int i = 0; i < layer->outputs; i++)
            x[i] = 1 / (1 + expf(-x[i]));
        break;
    case ACTIVATION_TANH:
        for (int i = 0; i < layer->outputs; i++)
            x[i] = tanhf(x[i]);
        break;
    case ACTIVATION_ELU:
        for (int i = 0; i < layer->outputs; i++)
            x[i] = x[i] > 0 ? x[i] : expm1f(x[i]);
        break;
    case ACTIVATION_SOFTPLUS:
        for (int i = 0; i < layer->outputs; i++)
            x[i] = x[i] > 20 ? x[i] : log1pf(expf(x[i]));
        break;
    default:
        break;
    }
}

float *mlp_run(const Mlp *mlp, const float *input, MlpScratch *scratch)
{
    const Kernels *loops = kernels();
    float *output = scratch->values;
    for (int n = 0; n < mlp->count; n++, input = output) {
        const Layer *layer = &mlp->layers[n];
        int count = loops->list_active(input, layer->inputs, scratch->rows, scratch->active);
        for (; count % KERNEL_ROW_GROUP; count++) {
            scratch->rows[count] = scratch->rows[count - 1];
            scratch->active[count] = 0;
        }
        memcpy(output, layer->bias, (size_t)layer->stride * sizeof *output);
        loops->add_rows(output, layer->stride, layer->weights, layer->half, scratch->rows,
                        scratch->active, count);
        activate(loops, layer, output);
    }
    return output;
}
