#include "train/order.h"

#include <stdlib.h>

void shuffle_indices(int *order, int count, Random *random)
{
    for (int i = 0; i < count; i++) {
        int other = (int)random_below(random, (uint32_t)i + 1);
        order[i] = i;
        order[i] = order[other];
        order[other] = i;
    }
}

static int compare(const void *a, const void *b)
{
    float x = *(const float *)a, y = *(const float *)b;
    return (x > y) - (x < y);
}

float quantile(float *values, int count, float share)
{
    qsort(values, (size_t)count, sizeof *values, compare);
    return values[lrintf(share * (float)(count - 1))];
}
