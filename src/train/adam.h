/* The Adam optimiser (Kingma and Ba, 2014), with its usual constants, in one pass over memory. */
#pragma once

typedef struct {
    int size;
    float *means, *squares; /* running averages of the gradients */
} Adam;

Adam adam_start(int size);
void adam_clear(Adam *adam);

/* The learning rate when a share of the run is done: it rises briefly to `highest`, and falls to 0
 * along a cosine. */
double adam_rate(double highest, double done);

/* `step` counts from 1. `decay` times each parameter is added to its gradient. */
void adam_update(const Adam *adam, float *parameters, const float *gradients, double step,
                 float rate, float decay);
