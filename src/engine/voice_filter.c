#include "engine/voice_filter.h"

#include "base/numbers.h"

/* Where modulation and tracking stop. A low pass may go above the partials, to be fully open. */
#define LOWEST_CUTOFF_HZ 10.0f
#define HIGHEST_CUTOFF_HZ 80000.0f

/* What the controllers do at their ends. Without a filter of the sound's own, each octave is 12 dB
 * of treble, which is why that goes up less far. */
#define BRIGHTNESS_OCTAVES 3.0f
#define DARKEST_OCTAVES 2.0f
#define BRIGHTEST_OCTAVES 0.75f
#define CONTROLLED_RESONANCE 0.7f
#define LEAST_RESONANCE (-0.3f) /* a gentler knee than flat, for a sound without a filter */

/* The cutoff that such a sound is taken to have: above the first few harmonics of any key. */
#define OWN_CUTOFF_HZ 1800.0f /* at middle C */
#define OWN_TRACKING 0.5f

static float cutoff_at(float hz, float tracking, float note, float octaves)
{
    return clamp(hz * exp2f(tracking * (note - 60) / 12 + octaves), LOWEST_CUTOFF_HZ,
                 HIGHEST_CUTOFF_HZ);
}

Filter voice_filter(const float *values, const float offsets[MOD_TARGETS], float note,
                    const Channel *channel)
{
    FilterKind kind = (FilterKind)values[PARAM_FILTER];
    float brightness = channel ? channel->brightness : 0;
    float resonance = channel ? channel->resonance : 0;
    if (kind != FILTER_OFF) {
        float cutoff = cutoff_at(values[PARAM_CUTOFF], values[PARAM_FILTER_TRACKING], note,
                                 offsets[MOD_CUTOFF] + BRIGHTNESS_OCTAVES * brightness);
        resonance =
            CONTROLLED_RESONANCE * resonance + values[PARAM_RESONANCE] + offsets[MOD_RESONANCE];
        return filter_design(kind, cutoff, clamp(resonance, 0, 1), values[PARAM_FILTER_SLOPE] != 0);
    }
    if (brightness == 0 && resonance == 0)
        return (Filter){0};
    float octaves = brightness * (brightness < 0 ? DARKEST_OCTAVES : BRIGHTEST_OCTAVES);
    Filter filter = filter_design_relative(
        cutoff_at(OWN_CUTOFF_HZ, OWN_TRACKING, note, 0),
        cutoff_at(OWN_CUTOFF_HZ, OWN_TRACKING, note, octaves),
        resonance * (resonance < 0 ? -LEAST_RESONANCE : CONTROLLED_RESONANCE));
    /* Most instruments have little power at the peak, so the usual loss would sink them in a mix.
     */
    filter.level = sqrtf(filter.level);
    return filter;
}
