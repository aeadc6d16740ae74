/* A multi-layer perceptron for inference: read-only once filled, so threads may share it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MLP_MAX_LAYERS = 32, MLP_MAX_WIDTH = 16384 };

typedef enum {
    ACTIVATION_LINEAR,
    ACTIVATION_RELU,
    ACTIVATION_LEAKY_RELU,
    ACTIVATION_SIGMOID,
    ACTIVATION_TANH,
    ACTIVATION_EXP, /* of at most 80, so that it stays finite */
    ACTIVATION_ELU,
    ACTIVATION_SOFTPLUS,
    ACTIVATION_COUNT
} Activation;

typedef struct {
    int inputs, outputs;
    Activation activation;
    float slope; /* of a leaky ReLU below zero */
    bool half;   /* weights are IEEE float16 rather than float32 */
    /* A row for each input, so that a zero input skips a row. Rows are `stride` weights apart. */
    int stride;
    void *weights;
    float *bias; /* all zero in a layer without one */
} Layer;

typedef struct {
    int count; /* a zeroed Mlp is empty */
    Layer layers[MLP_MAX_LAYERS];
} Mlp;

/* Appends a layer of zeros. The caller has checked the limits above. */
Layer *mlp_add_layer(Mlp *mlp, int inputs, int outputs, Activation activation, bool half);
/* Frees the layers and leaves it empty. */
void mlp_clear(Mlp *mlp);

float layer_weight(const Layer *layer, int input, int output);
void layer_set_weight(Layer *layer, int input, int output, float weight);

/* Working memory for one thread's mlp_run, of any network. Allocate it with NEW. */
typedef struct {
    _Alignas(64) float values[MLP_MAX_WIDTH];
    float active[MLP_MAX_WIDTH + 16];
    int32_t rows[MLP_MAX_WIDTH + 16];
} MlpScratch;

/* Returns the outputs, which lie in `scratch`. Safe in the audio callback. */
float *mlp_run(const Mlp *mlp, const float *input, MlpScratch *scratch);
