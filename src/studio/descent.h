/* Nonlinear conjugate gradients (Polak and Ribière) on a time signal. */
#pragma once

#include <stdbool.h>

typedef struct {
    /* Returns the cost, a sum of squares, and writes its gradient. */
    double (*evaluate)(void *self, const float *signal, float *gradient);
    /* Multiplies a gradient by a positive estimate of the inverse curvature; or NULL. */
    void (*precondition)(void *self, float *gradient);
    /* For a cost that is best approached through simpler ones: chooses the one for an iteration,
     * counted from 0, and says whether that changed it. Until the first call it is whole. Or NULL.
     */
    bool (*stage)(void *self, int iteration);
    void (*free)(void *self);
    void *self;
} Objective;

typedef struct Descent Descent;

/* Borrows the objective and the signal, which each step changes. */
Descent *descent_new(Objective objective, float *signal, int length);
void descent_free(Descent *descent);

/* One iteration, which never raises the cost of its stage. */
void descent_step(Descent *descent);
double descent_cost(const Descent *descent);
