#include "dsp/filter.h"

#include "base/numbers.h"

#define RESONANCE_OCTAVES 4.5f /* of Q, from flat to the sharpest peak */
#define FLAT_DAMPING 2.0f      /* Butterworth's */

/* Enough that the sharpest peak cannot slip between two of them in a band a tenth of an octave
 * wide. */
enum { POINTS_PER_BAND = 8 };

Filter filter_design(FilterKind kind, float cutoff, float resonance, bool steep)
{
    if (kind == FILTER_OFF)
        return (Filter){0};
    float bluntness = exp2f(-RESONANCE_OCTAVES * resonance); /* the flat Q over this one */
    return (Filter){
        .cutoff = cutoff,
        .low = kind == FILTER_LOW,
        .band = kind == FILTER_BAND ? FLAT_DAMPING : 0,
        .high = kind == FILTER_HIGH,
        .damping = FLAT_DAMPING * bluntness * bluntness,
        .level = MIN(bluntness, 1),
        .steep = steep,
    };
}

Filter filter_design_relative(float own_cutoff, float cutoff, float resonance)
{
    Filter filter = filter_design(FILTER_LOW, cutoff, resonance, false);
    float ratio = cutoff / own_cutoff;
    filter.high = ratio * ratio * ratio * ratio;
    return filter;
}

static inline float power_gain(Filter filter, float hz)
{
    float ratio = hz / filter.cutoff, x = ratio * ratio;
    float passed = filter.low + x * (filter.band + x * filter.high);
    float second = filter.steep * passed / (1 + x * x) + (1 - filter.steep);
    return filter.level * second * passed / ((1 - x) * (1 - x) + filter.damping * x);
}

void filter_partials(const Filter *filter, const float *hz, float *amplitudes, int count)
{
    const Filter own = *filter; /* so that no store can seem to change it */
    for (int i = 0; i < count; i++)
        amplitudes[i] *= sqrtf(power_gain(own, hz[i]));
}

void filter_band_powers(const Filter *filter, const float *centres, float *gains, int count)
{
    const Filter own = *filter;
    for (int band = 0; band < count; band++) {
        float from = (centres[MAX(band - 1, 0)] + centres[band]) / 2;
        float to = (centres[MIN(band + 1, count - 1)] + centres[band]) / 2;
        float points[POINTS_PER_BAND], sum = 0;
        for (int i = 0; i < POINTS_PER_BAND; i++)
            points[i] = power_gain(own, lerp(from, to, ((float)i + 0.5f) / POINTS_PER_BAND));
        for (int i = 0; i < POINTS_PER_BAND; i++)
            sum += points[i];
        gains[band] = sum / POINTS_PER_BAND;
    }
}
