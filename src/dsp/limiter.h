/* A stereo peak limiter that looks one block ahead. Under its ceiling it changes nothing. */
#pragma once

#include <stdbool.h>

enum { LIMITER_MAX_BLOCK = 128 };
#define LIMITER_CEILING 0.966f /* -0.3 dBFS */

typedef struct {
    int block, hold_blocks, held;
    float recovery; /* the share of the way back that each block makes */
    float gain;     /* at the end of the last block */
    float allowed;  /* the most gain that the waiting block can take */
    float waiting[2][LIMITER_MAX_BLOCK];
} Limiter;

void limiter_reset(Limiter *limiter, int rate, int block);

/* Takes one block and puts the one before in its place. A block that is not finite becomes
 * silence, and the result is false. */
bool limiter_process(Limiter *limiter, float *left, float *right);
