/* A seeded generator that its owner keeps by value (SplitMix64). Safe in the audio callback. */
#pragma once

#include <stdint.h>

#include "base/numbers.h"

typedef struct {
    uint64_t state; /* any value is a good seed */
} Random;

static inline uint64_t random_bits(Random *random)
{
    uint64_t bits = random->state += 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return bits ^ bits >> 31;
}

/* 0 to limit - 1. */
static inline uint32_t random_below(Random *random, uint32_t limit)
{
    return (uint32_t)((random_bits(random) >> 32) * limit >> 32);
}

/* From 0 up to but not including 1. */
static inline float random_uniform(Random *random)
{
    return (float)(int32_t)(random_bits(random) >> 40) * 0x1p-24f;
}

/* From -1 up to but not including 1. */
static inline float random_signed(Random *random)
{
    return 2 * random_uniform(random) - 1;
}

static inline float random_normal(Random *random)
{
    float radius = sqrtf(-2 * logf(1 - random_uniform(random)));
    return radius * cosf((float)TAU * random_uniform(random));
}
