/* The Adam optimiser (Kingma and Ba, 2014), with its usual constants, in one pass over memory. */
#pragma once

typedef struct {
    int size;
    float *means, *squares; /* running averages of the gradients */
} Adam;

Adam adam_start(int size);
void adam_clear(Adam *adam);

/* `step` counts from 1. `decay` times each parameter is added to its gradient. */
void adam_update(const Adam *adam, float *parameters, const float *gradients, double step,
                 float rate, float decay);
