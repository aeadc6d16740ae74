#include "model/analysis.h"

#include "base/numbers.h"

#define LOBE 2.5f   /* bins on each side of a steady partial that hold its energy */
#define DRIFT 0.01f /* of a partial's frequency: room for vibrato and stiff strings */
#define MEAN_OVER_GEOMETRIC_MEAN 1.781072f /* of Gaussian noise's powers: e^(Euler's constant) */

/* Each bin covers half a step either way, and counts by its share of the range. */
static float energy_between(const float *magnitudes, int bins, float from, float to)
{
    float energy = 0;
    for (int m = (int)(from + 0.5f); m < bins && (float)m - 0.5f < to; m++) {
        float share = MIN((float)m + 0.5f, to) - MAX((float)m - 0.5f, from);
        energy += share * magnitudes[m] * magnitudes[m];
    }
    return energy;
}

/* The noise power in a bin, from the middle third of the gaps between harmonics. A geometric mean
 * takes little notice of stray partials there. */
static float power_in_gaps(const float *magnitudes, int bins, float spacing, float from, float to)
{
    float sum = 0;
    int count = 0;
    for (int m = (int)MAX(from, 1); m < bins && (float)m <= to; m++) {
        float place = (float)m / spacing, part = place - (float)(int)place;
        if (part < 2.0f / 3 && (part > 1.0f / 3 || place < 1)) {
            sum += logf(magnitudes[m] + 1e-15f);
            count++;
        }
    }
    return count ? MEAN_OVER_GEOMETRIC_MEAN * expf(2 * sum / (float)count) : 0;
}

void analysis_pitched(const float *magnitudes, int size, float rate, float hz,
                      float features[PITCHED_FEATURES])
{
    int bins = size / 2 + 1;
    float bin_hz = rate / (float)size, spacing = hz / bin_hz;
    /* A unit sine peaks at size / 4, and its Hann lobe holds 1.5 times the peak's energy. */
    float scale = 16 / (1.5f * (float)size * (float)size);
    for (int h = 0; h < MODEL_HARMONICS; h++) {
        float centre = (float)(h + 1) * spacing, reach = MIN(LOBE + DRIFT * centre, spacing / 2);
        features[h] =
            centre < (float)(bins - 1)
                ? sqrtf(scale * energy_between(magnitudes, bins, centre - reach, centre + reach))
                : 0;
    }
    for (int band = 0; band < MODEL_NOISE_BANDS; band++) {
        float centre = model_noise_hz(band) / bin_hz, power = 0;
        float step = fabsf(model_noise_hz(band ? band - 1 : 1) / bin_hz - centre);
        float reach = MAX(step, spacing) / 2 + 1;
        if (centre < (float)(bins - 1))
            power = power_in_gaps(magnitudes, bins, spacing, centre - reach, centre + reach);
        features[MODEL_HARMONICS + band] = sqrtf(scale * power / bin_hz);
    }
}

void analysis_normalise(const Model *model, const float *from, float *to)
{
    int count = model_frame_values(model);
    float level = 0;
    if (model->kind == MODEL_PITCHED) {
        double energy = 0;
        for (int h = 0; h < MODEL_HARMONICS; h++)
            energy += (double)from[h] * from[h];
        level = (float)sqrt(energy);
    } else {
        for (int m = 0; m < count; m++)
            level = MAX(from[m], level);
    }
    float scale = level > 1e-30f ? 1 / level : 0;
    for (int i = 0; i < count; i++)
        to[i] = from[i] * scale;
}
