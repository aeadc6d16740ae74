#include "model/mlp.h"

#include <string.h>

#include "base/half.h"
#include "base/memory.h"
#include "base/numbers.h"

Layer *mlp_add_layer(Mlp *mlp, int inputs, int outputs, Activation activation, bool half)
{
    Layer *layer = &mlp->layers[mlp->count++];
    int stride = round_up(outputs, 16);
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

static float activate(const Layer *layer, float x)
{
    switch (layer->activation) {
    case ACTIVATION_RELU:
        return MAX(x, 0);
    case ACTIVATION_LEAKY_RELU:
        return x > 0 ? x : layer->slope * x;
    case ACTIVATION_SIGMOID:
        return 1 / (1 + expf(-x));
    case ACTIVATION_TANH:
        return tanhf(x);
    case ACTIVATION_EXP:
        return expf(MIN(x, 80));
    case ACTIVATION_ELU:
        return x > 0 ? x : expm1f(x);
    case ACTIVATION_SOFTPLUS:
        return x > 20 ? x : log1pf(expf(x));
    default:
        return x;
    }
}

float *mlp_run(const Mlp *mlp, const float *input, MlpScratch *scratch)
{
    float *output = scratch->values[0];
    for (int n = 0; n < mlp->count; n++, input = output) {
        const Layer *layer = &mlp->layers[n];
        output = scratch->values[n % 2];
        memcpy(output, layer->bias, (size_t)layer->outputs * sizeof *output);
        for (int i = 0; i < layer->inputs; i++)
            for (int j = 0; input[i] != 0 && j < layer->outputs; j++)
                output[j] += input[i] * layer_weight(layer, i, j);
        for (int j = 0; j < layer->outputs; j++)
            output[j] = activate(layer, output[j]);
    }
    return output;
}
