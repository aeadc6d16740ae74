#include "follow/basis.h"

#include "follow/stream.h"

enum { BANDS = 28, COEFFICIENTS = 16 };

/* The weighted spectrum falls off outside the corners, and ends at the top. */
#define LOW_CORNER_HZ 100.f
#define HIGH_CORNER_HZ 3000.f
#define SPECTRUM_TOP_HZ 8000.f
#define MFCC_TOP_HZ 12000.f
#define MFCC_FLOOR 1e-8f    /* of the whole power, per Hz */
#define MFCC_DB_PER_UNIT 40 /* the RMS difference that is a distance of 1 */

Basis *basis_new(BasisKind kind, Grid grid, float highest)
{
    Basis *basis = NEW(Basis, 1);
    basis->grid = grid;
    float span = grid.spacing * (float)(grid.bins - 1);
    highest = fminf(fminf(highest, span), kind == BASIS_MFCC ? MFCC_TOP_HZ : SPECTRUM_TOP_HZ);
    basis->heard = (int)(highest / grid.spacing) + 1;
    if (kind == BASIS_MFCC) {
        basis->width = COEFFICIENTS;
        basis->mel = mel_new(grid.bins, 2 * span, 0, highest, BANDS, COEFFICIENTS);
        return basis;
    }
    basis->width = basis->heard;
    basis->weights = NEW(float, basis->width);
    for (int m = 0; m < basis->width; m++) {
        float low = (float)m * grid.spacing / LOW_CORNER_HZ,
              high = (float)m * grid.spacing / HIGH_CORNER_HZ;
        basis->weights[m] = low * low / ((1 + low * low) * (1 + high * high));
    }
    return basis;
}

void basis_free(Basis *basis)
{
    if (!basis)
        return;
    free(basis->weights);
    mel_free(basis->mel);
    free(basis);
}

static void scale(float *values, int count, float factor)
{
    for (int i = 0; i < count; i++)
        values[i] *= factor;
}

void basis_describe(const Basis *basis, const float *power, float *features)
{
    float sum = 1e-25f;
    if (!basis->mel) {
        for (int m = 0; m < basis->width; m++)
            sum += features[m] = basis->weights[m] * power[m];
        scale(features, basis->width, 1 / sum);
        return;
    }
    float bands[BANDS];
    sum += sum_of(power, basis->heard);
    mel_bands(basis->mel, power, bands);
    scale(bands, BANDS, 1 / (sum * basis->grid.spacing));
    mel_cepstrum(basis->mel, bands, MFCC_FLOOR, features);
    scale(features, COEFFICIENTS, 10 / logf(10) / sqrtf(BANDS) / MFCC_DB_PER_UNIT);
}

void regrid(const float *power, Grid from, float *result, Grid to)
{
    float ratio = to.spacing / from.spacing;
    for (int k = 0; k < to.bins; k++) {
        /* Source bin m covers m to m + 1 on this axis. */
        float start = MAX(0, ((float)k - 0.5f) * ratio + 0.5f);
        float end = MIN((float)from.bins, ((float)k + 0.5f) * ratio + 0.5f), sum = 0;
        for (int m = (int)start; (float)m < end; m++)
            sum += power[m] * (MIN(end, (float)(m + 1)) - MAX(start, (float)m));
        result[k] = sum;
    }
}
