#include "train/network.h"

#include <cblas.h>
#include <string.h>

#include "base/memory.h"
#include "kernel/kernels.h"

#define LASTING_LEAK 0.2f /* of a leaky ReLU */

static void place_layers(Network *network, const NetworkShape *shape, Random *random)
{
    float *next = network->parameters;
    for (int n = 0; n < network->count; n++) {
        Dense *layer = &network->layers[n];
        int weights = layer->inputs * layer->outputs;
        float reach = sqrtf(6 / (float)layer->inputs);
        layer->weights = next;
        for (int i = 0; i < weights; i++)
            *next++ = reach * random_signed(random);
        layer->bias = shape->biases ? next : NULL;
        next += shape->biases ? layer->outputs : 0;
        layer->values = NEW(float, (size_t)shape->batch * layer->stride);
        layer->slopes = NEW(float, (size_t)shape->batch * layer->stride);
    }
}

Network *network_new(const NetworkShape *shape, Random *random)
{
    Network *network = NEW(Network, 1);
    int inputs = network->inputs = shape->widths[0];
    network->count = shape->count;
    network->first_differences = shape->first_differences;
    network->second_differences = shape->second_differences;
    int differences =
        shape->first_differences * (inputs - 1) + shape->second_differences * (inputs - 2);
    for (int n = 0; n < shape->count; n++) {
        int outputs = shape->widths[n + 1];
        network->layers[n] =
            (Dense){n ? shape->widths[n] : inputs + differences, outputs, shape->activations[n],
                    .stride = round_up(outputs, KERNEL_STEP)};
        network->size += (network->layers[n].inputs + shape->biases) * outputs;
    }
    network->parameters = NEW(float, network->size);
    network->gradients = NEW(float, network->size);
    network->input_stride = round_up(inputs, KERNEL_STEP);
    network->input = NEW(float, (size_t)shape->batch * network->input_stride);
    network->input_slopes = NEW(float, (size_t)shape->batch * network->input_stride);
    if (differences)
        network->folded = NEW(float, (size_t)inputs * shape->widths[1]);
    place_layers(network, shape, random);
    return network;
}

void network_free(Network *network)
{
    if (!network)
        return;
    for (int n = 0; n < network->count; n++) {
        free(network->layers[n].values);
        free(network->layers[n].slopes);
    }
    free(network->parameters);
    free(network->gradients);
    free(network->input);
    free(network->input_slopes);
    free(network->folded);
    free(network);
}

static void add_scaled(float *restrict to, const float *restrict from, float scale, int count)
{
    for (int i = 0; i < count; i++)
        to[i] += scale * from[i];
}

/* The first layer's rows for the differences, which follow those for the input. */
static float *difference_rows(const Network *network, float *matrix, int order)
{
    int before =
        network->inputs + (order == 2 && network->first_differences) * (network->inputs - 1);
    return matrix + (size_t)before * network->layers[0].outputs;
}

static const float TAPS[3][3] = {{1}, {-1, 1}, {1, -2, 1}};

static bool takes_differences(const Network *network, int order)
{
    return order == 1 ? network->first_differences : network->second_differences;
}

/* Gathers the weight that each input has in its own right and through the differences. */
static void fold_weights(Network *network)
{
    const Dense *layer = &network->layers[0];
    size_t width = (size_t)layer->outputs;
    for (int m = 0; m < network->inputs; m++) {
        float *row = network->folded + m * width;
        memcpy(row, layer->weights + m * width, width * sizeof *row);
        for (int order = 1; order <= 2; order++) {
            const float *rows = difference_rows(network, layer->weights, order);
            for (int tap = 0; takes_differences(network, order) && tap <= order; tap++)
                if (m - tap >= 0 && m - tap < network->inputs - order)
                    add_scaled(row, rows + (m - tap) * width, TAPS[order][tap], layer->outputs);
        }
    }
}

/* The gradient by a difference's weights is the same difference of the inputs' gradients. */
static void unfold_gradients(Network *network)
{
    int outputs = network->layers[0].outputs;
    for (int order = 1; order <= 2; order++) {
        float *row = difference_rows(network, network->gradients, order);
        for (int m = 0; takes_differences(network, order) && m < network->inputs - order; m++) {
            const float *source = network->gradients + (size_t)m * outputs;
            memcpy(row, source + order * outputs, (size_t)outputs * sizeof *row);
            for (int tap = 0; tap < order; tap++)
                add_scaled(row, source + tap * outputs, TAPS[order][tap], outputs);
            row += outputs;
        }
    }
}

static float leak_of(const Network *network, const Dense *layer)
{
    if (layer->activation == ACTIVATION_LINEAR)
        return 1;
    return layer->activation == ACTIVATION_LEAKY_RELU ? LASTING_LEAK : network->leak;
}

static void activate(const Network *network, Dense *layer, int rows)
{
    float *x = layer->values, leak = leak_of(network, layer);
    int count = rows * layer->stride;
    if (layer->activation == ACTIVATION_EXP)
        kernels()->exponential(x, count);
    else if (layer->activation == ACTIVATION_TANH)
        for (int i = 0; i < count; i++)
            x[i] = tanhf(x[i]);
    else
        for (int i = 0; i < count; i++)
            x[i] *= x[i] > 0 ? 1 : leak;
}

/* Turns slopes by a layer's outputs into slopes by its weighted sums. */
static void deactivate(const Network *network, Dense *layer, int rows)
{
    const float *restrict y = layer->values;
    float *restrict slopes = layer->slopes, leak = leak_of(network, layer);
    int count = rows * layer->stride;
    if (layer->activation == ACTIVATION_EXP)
        for (int i = 0; i < count; i++)
            slopes[i] *= y[i];
    else if (layer->activation == ACTIVATION_TANH)
        for (int i = 0; i < count; i++)
            slopes[i] *= 1 - y[i] * y[i];
    else
        for (int i = 0; i < count; i++)
            slopes[i] *= y[i] > 0 ? 1 : leak;
}

/* What a layer multiplies, and by which weights. */
typedef struct {
    int width, stride;
    const float *values, *weights;
    float *slopes;
} Source;

static Source source_of(const Network *network, int n)
{
    const Dense *layer = &network->layers[n];
    if (n == 0)
        return (Source){network->inputs, network->input_stride, network->input,
                        network->folded ? network->folded : layer->weights, network->input_slopes};
    return (Source){layer->inputs, layer[-1].stride, layer[-1].values, layer->weights,
                    layer[-1].slopes};
}

void network_forward(Network *network, int rows)
{
    if (network->folded)
        fold_weights(network);
    for (int n = 0; n < network->count; n++) {
        Dense *layer = &network->layers[n];
        Source source = source_of(network, n);
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, layer->outputs, source.width,
                    1, source.values, source.stride, source.weights, layer->outputs, 0,
                    layer->values, layer->stride);
        for (int row = 0; layer->bias && row < rows; row++)
            add_scaled(layer->values + row * layer->stride, layer->bias, 1, layer->outputs);
        activate(network, layer, rows);
    }
}

void network_backward(Network *network, int rows, bool to_input)
{
    for (int n = network->count - 1; n >= 0; n--) {
        Dense *layer = &network->layers[n];
        Source source = source_of(network, n);
        deactivate(network, layer, rows);
        cblas_sgemm(CblasRowMajor, CblasTrans, CblasNoTrans, source.width, layer->outputs, rows, 1,
                    source.values, source.stride, layer->slopes, layer->stride, 0,
                    network->gradients + (layer->weights - network->parameters), layer->outputs);
        if (layer->bias) {
            float *gradients = network->gradients + (layer->bias - network->parameters);
            memset(gradients, 0, (size_t)layer->outputs * sizeof *gradients);
            for (int row = 0; row < rows; row++)
                add_scaled(gradients, layer->slopes + row * layer->stride, 1, layer->outputs);
        }
        if (n > 0 || to_input)
            cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, source.width, layer->outputs,
                        1, layer->slopes, layer->stride, source.weights, layer->outputs, 0,
                        source.slopes, source.stride);
    }
    if (network->folded)
        unfold_gradients(network);
}

void network_export(const Network *network, const float *parameters, float leak,
                    const float *scales, Mlp *mlp)
{
    for (int n = 0; n < network->count; n++) {
        const Dense *from = &network->layers[n];
        const float *weights = parameters + (from->weights - network->parameters);
        Layer *to = mlp_add_layer(mlp, from->inputs, from->outputs, from->activation, true);
        if (from->activation == ACTIVATION_LEAKY_RELU ||
            (from->activation == ACTIVATION_RELU && leak > 0)) {
            to->slope = from->activation == ACTIVATION_RELU ? leak : LASTING_LEAK;
            to->activation = ACTIVATION_LEAKY_RELU;
        }
        const float *by = n + 1 == network->count ? scales : NULL;
        for (int input = 0; input < from->inputs; input++)
            for (int output = 0; output < from->outputs; output++)
                layer_set_weight(to, input, output, *weights++ * (by ? by[output] : 1));
        for (int output = 0; from->bias && output < from->outputs; output++)
            to->bias[output] = *weights++ * (by ? by[output] : 1);
    }
}

Network *network_import(const Mlp *mlp, const float *scales, int batch)
{
    int widths[MLP_MAX_LAYERS + 1] = {mlp->layers[0].inputs};
    Activation activations[MLP_MAX_LAYERS];
    for (int n = 0; n < mlp->count; n++) {
        widths[n + 1] = mlp->layers[n].outputs;
        activations[n] = mlp->layers[n].activation;
    }
    Network *network = network_new(
        &(NetworkShape){mlp->count, widths, activations, .biases = true, .batch = batch},
        &(Random){0});
    float *next = network->parameters;
    for (const Layer *layer = mlp->layers; layer < mlp->layers + mlp->count; layer++) {
        for (int i = 0; i < (layer->inputs + 1) * layer->outputs; i++) {
            int input = i / layer->outputs, output = i % layer->outputs;
            float scale = layer + 1 == mlp->layers + mlp->count ? scales[output] : 1;
            float weight =
                input < layer->inputs ? layer_weight(layer, input, output) : layer->bias[output];
            *next++ = scale != 0 ? weight / scale : 0;
        }
    }
    return network;
}
