/* IEEE 754 float16, held in a uint16_t. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

static inline float half_to_float(uint16_t half)
{
    uint32_t size = half & 0x7fffu;
    uint32_t bits = (size << 13) + ((size >= 0x7c00 ? 224u : 112u) << 23);
    float value;
    memcpy(&value, &bits, sizeof value);
    if (size < 0x400)
        value = (float)size * 0x1p-24f;
    return half & 0x8000 ? -value : value;
}

/* Rounds to nearest, ties to even. Too large a value gives the largest finite one. */
static inline uint16_t half_from_float(float value)
{
    uint32_t sign = signbit(value) ? 0x8000 : 0, bits;
    if (isnan(value))
        return 0x7e00;
    value = fminf(fabsf(value), 65504);
    if (value < 0x1p-14f)
        return (uint16_t)(sign | (uint32_t)lrintf(value * 0x1p24f));
    memcpy(&bits, &value, sizeof bits);
    return (uint16_t)(sign | (bits - (112u << 23) + 0xfff + (bits >> 13 & 1)) >> 13);
}
