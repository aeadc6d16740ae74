#include "engine/swell.h"

#include <string.h>

#include "kernel/kernels.h"

/* From no force to the usual one, the tilt aims to move the spectrum's centre by CENTRE_OCTAVES.
 * The narrower the spectrum, the more slope that takes, within these dB an octave. */
#define CENTRE_OCTAVES 0.5f
#define LEAST_SLOPE 2.25f
#define MOST_SLOPE 7.0f

/* The power that the overtones have at least, in dB from the fundamental's: at full force, and how
 * much less with none. */
#define OVERBLOWN_DB (-6.0f)
#define OVERBLOWN_RANGE_DB 32.0f
/* Of the key's frequency; a mode under it counts as the fundamental. */
#define FIRST_OVERTONE 1.25f

/* What they lack goes to this many harmonics, each with a share of the last one's: 5 dB less. */
enum { OVERBLOWN_HARMONICS = 12 };
#define OVERBLOWN_RATIO 0.32f

static void powers_of(const float *levels, float powers[NOTE_PARTIALS])
{
    for (int p = 0; p < NOTE_PARTIALS; p++)
        powers[p] = levels[p] * (float)(M_LN10 / 10);
    kernels()->exponential(powers, NOTE_PARTIALS);
}

/* A slope of 1 neper of power an octave moves the mean octave by its variance. */
static float slope_for(const float *levels, const float *octaves)
{
    float powers[NOTE_PARTIALS], sums[3][KERNEL_STEP] = {{0}}, total = 1e-30f, mean = 0, square = 0;
    powers_of(levels, powers);
    for (int first = 0; first < NOTE_PARTIALS; first += KERNEL_STEP) {
        for (int i = 0; i < KERNEL_STEP; i++) {
            float power = powers[first + i], octave = octaves[first + i];
            sums[0][i] += power;
            sums[1][i] += power * octave;
            sums[2][i] += power * octave * octave;
        }
    }
    for (int i = 0; i < KERNEL_STEP; i++)
        total += sums[0][i], mean += sums[1][i], square += sums[2][i];
    float variance = MAX(square / total - (mean / total) * (mean / total), 1e-6f);
    return clamp(CENTRE_OCTAVES * (float)(10 / M_LN10) / variance, LEAST_SLOPE, MOST_SLOPE);
}

void swell_tilt(float levels[NOTE_LEVELS], const float ratios[NOTE_PARTIALS],
                const float band_ratios[MODEL_NOISE_BANDS], float effort)
{
    float octaves[NOTE_LEVELS];
    memcpy(octaves, ratios, NOTE_PARTIALS * sizeof *ratios);
    memcpy(octaves + NOTE_PARTIALS, band_ratios, MODEL_NOISE_BANDS * sizeof *ratios);
    kernels()->logarithm(octaves, octaves, NOTE_LEVELS, 1);
    float slope = slope_for(levels, octaves) * (effort - 1);
    /* The noise fades with the treble, but would turn into a hiss if it grew with it. */
    for (int i = 0, count = slope < 0 ? NOTE_LEVELS : NOTE_PARTIALS; i < count; i++)
        levels[i] += slope * octaves[i];
}

void swell_overblow(float levels[NOTE_LEVELS], const float ratios[NOTE_PARTIALS], float force)
{
    float powers[NOTE_PARTIALS], fundamental = 0, overtones = 0;
    powers_of(levels, powers);
    for (int p = 0; p < NOTE_PARTIALS; p++)
        *(ratios[p] < FIRST_OVERTONE ? &fundamental : &overtones) += powers[p];
    float wanted = fundamental * db_to_gain(2 * (OVERBLOWN_DB - OVERBLOWN_RANGE_DB * (1 - force)));
    float added = (wanted - overtones) * (1 - OVERBLOWN_RATIO);
    for (int p = NOTE_MODES + 1; added > 0 && p <= NOTE_MODES + OVERBLOWN_HARMONICS; p++) {
        levels[p] = 10 * log10f(powers[p] + added);
        added *= OVERBLOWN_RATIO;
    }
}
