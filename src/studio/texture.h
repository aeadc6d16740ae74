/* New sound with a recording's texture: noise is moved down the gradient of its distance from
 * something measured on the recording. Channels are made one by one, from the same random phases.
 */
#pragma once

#include <stdint.h>

#include "studio/moments.h"
#include "studio/scattering.h"
#include "studio/tracks.h"

typedef enum { TEXTURE_MOMENTS, TEXTURE_SCALOGRAM, TEXTURE_SCATTERING } TextureMethod;

typedef struct {
    TextureMethod method;
    MomentsKind moments;           /* MOMENTS_PAPER starts from white noise */
    ScatteringSettings scattering; /* the scalogram has the same q */
    size_t length;
    int iterations;
    bool loop;
    bool keep; /* the result is the start and then every iteration, each of that length */
    uint64_t seed;
} TextureSettings;

/* Costs are summed over the pieces and channels. */
typedef struct {
    double *costs;      /* at the start and after each iteration; the owner frees */
    double first, last; /* of the whole, unequalised cost */
    int band_count;     /* for moments */
    struct {
        double hz, first, last;
    } bands[MOMENTS_MAX_BANDS];
} TextureReport;

/* The input lasts a tenth of a second or more. */
Tracks texture_make(const Tracks *input, const TextureSettings *settings, TextureReport *report);
