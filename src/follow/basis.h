/* Describes a power spectrum, whatever its level, by features whose Euclidean distance stands
 * for how different two sounds are. Only _new and _free allocate. */
#pragma once

#include "dsp/mel.h"

typedef enum {
    BASIS_SPECTRUM, /* weighted against the lowest and highest frequencies, and summing to 1 */
    BASIS_MFCC,     /* scaled so that a distance of 0.1 is 4 dB RMS */
} BasisKind;

/* A spectrum's layout: `bins` powers, `spacing` Hz apart from 0 Hz. */
typedef struct {
    int bins;
    float spacing;
} Grid;

typedef struct {
    int width; /* the number of features */
    Grid grid;
    int heard;      /* the bins that count */
    float *weights; /* for BASIS_SPECTRUM */
    Mel *mel;       /* for BASIS_MFCC */
} Basis;

/* Frequencies over `highest` Hz are left out. */
Basis *basis_new(BasisKind kind, Grid grid, float highest);
void basis_free(Basis *basis);
void basis_describe(const Basis *basis, const float *power, float *features);

/* Shares each bin's power among the bins of another grid that overlap it. */
void regrid(const float *power, Grid from, float *result, Grid to);
