/* A multi-layer perceptron for training: batches go forward and back through OpenBLAS. */
#pragma once

#include "base/random.h"
#include "model/model.h"

typedef struct {
    int inputs, outputs;
    Activation activation;  /* linear, ReLU, leaky ReLU, tanh or exp */
    int stride;             /* from one row of a batch to the next; a multiple of KERNEL_STEP */
    float *weights, *bias;  /* within the parameters; a row for each input. `bias` may be NULL */
    float *values, *slopes; /* the batch's outputs, and the loss's gradient by them */
} Dense;

typedef struct {
    int count;
    const int *widths; /* count + 1 of them, from the input's */
    const Activation *activations;
    bool biases;
    int batch; /* the most rows */
    /* Differences of the input that the first layer takes as well. Being linear, they are folded
     * into its weights, and the input leaves them out. */
    bool first_differences, second_differences;
} NetworkShape;

typedef struct {
    int count;
    Dense layers[MLP_MAX_LAYERS];
    float leak; /* of the plain ReLUs below zero, which is 0 in a finished network */
    int size;
    float *parameters, *gradients;
    int inputs, input_stride;
    float *input, *input_slopes;
    bool first_differences, second_differences;
    float *folded;
} Network;

/* Starts with He's random weights and zero biases. */
Network *network_new(const NetworkShape *shape, Random *random);
/* A copy of an inference network of ReLUs and linear layers, with each output divided by its scale,
 * or made 0 where that is 0. */
Network *network_import(const Mlp *mlp, const float *scales, int batch);
void network_free(Network *network);

static inline Dense *network_last(Network *network)
{
    return &network->layers[network->count - 1];
}

/* From `input` to the last layer's values. */
void network_forward(Network *network, int rows);
/* From the last layer's slopes to `gradients`, and to `input_slopes` if asked. */
void network_backward(Network *network, int rows, bool to_input);

/* Appends the layers to an inference network, as float16. `parameters` are the network's or a saved
 * copy. Each output is multiplied by its scale, unless `scales` is NULL. */
void network_export(const Network *network, const float *parameters, float leak,
                    const float *scales, Mlp *mlp);
