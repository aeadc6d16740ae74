#include "model/noisiness.h"

#include <string.h>

#include "base/numbers.h"
#include "dsp/peaks.h"
#include "kernel/kernels.h"

#define KNEE_BINS 65.0 /* the mel scale's 700 Hz, under which the regions are evenly spaced */
/* A region's peaks fade in between these shares of tones in its power. The upper one is well under
 * 1, so that a tone with noise around it keeps its whole height. */
#define NO_TONES 0.08f
#define ALL_TONES 0.3f
/* A peak loses this many times the noise's power in a bin, so the decoder's ripple on the noise
 * floor is not played as sines. */
#define FLOOR_MARGIN 3.0f

void regions_centres(float centres[NOISE_REGIONS])
{
    double ratio = pow(1 + (WHOLE_FRAME_BINS - 1) / KNEE_BINS, 1.0 / (NOISE_REGIONS - 1));
    double place = KNEE_BINS;
    for (int region = 0; region < NOISE_REGIONS; region++, place *= ratio)
        centres[region] = (float)(place - KNEE_BINS);
    centres[NOISE_REGIONS - 1] = WHOLE_FRAME_BINS - 1; /* exactly, since loops end there */
}

void regions_gather(const float magnitudes[WHOLE_FRAME_BINS], float powers[NOISE_REGIONS])
{
    float centres[NOISE_REGIONS];
    regions_centres(centres);
    powers[0] = 0;
    for (int region = 0, m = 0; region + 1 < NOISE_REGIONS; region++) {
        float whole = 0, moment = 0;
        for (; (float)m <= centres[region + 1]; m++) {
            whole += magnitudes[m] * magnitudes[m];
            moment += magnitudes[m] * magnitudes[m] * ((float)m - centres[region]);
        }
        powers[region + 1] = moment / (centres[region + 1] - centres[region]);
        powers[region] += MAX(whole - powers[region + 1], 0);
    }
}

/* Straight lines between values at the regions' centres. */
static void interpolate(const float *centres, const float *values, float bins[WHOLE_FRAME_BINS])
{
    for (int region = 0, m = 0; region + 1 < NOISE_REGIONS; region++) {
        float per_bin = 1 / (centres[region + 1] - centres[region]);
        for (; (float)m <= centres[region + 1]; m++) {
            float x = MIN(((float)m - centres[region]) * per_bin, 1);
            bins[m] = (1 - x) * values[region] + x * values[region + 1];
        }
    }
}

void regions_spread(const float powers[NOISE_REGIONS], float magnitudes[WHOLE_FRAME_BINS])
{
    float centres[NOISE_REGIONS], densities[NOISE_REGIONS];
    regions_centres(centres);
    for (int region = 0; region < NOISE_REGIONS; region++)
        densities[region] = powers[region] / region_width(centres, region);
    interpolate(centres, densities, magnitudes);
    for (int m = 0; m < WHOLE_FRAME_BINS; m++)
        magnitudes[m] = sqrtf(magnitudes[m]);
}

static void scale_bins(float *frame, int from, int to, float gain)
{
    for (int m = from; m < to; m++)
        frame[m] *= gain;
}

/* In two steps, so that no model's level can underflow the sum of squares. */
static void normalise(float *frame)
{
    float largest = kernels()->extent(frame, WHOLE_FRAME_BINS).largest;
    scale_bins(frame, 0, WHOLE_FRAME_BINS, 1 / MAX(largest, 1e-30f));
    float energy = kernels()->extent(frame, WHOLE_FRAME_BINS).energy;
    scale_bins(frame, 0, WHOLE_FRAME_BINS, 1 / sqrtf(MAX(energy, 1)));
}

/* Each peak is scaled as a whole, so a tone keeps the shape that gives it its frequency. */
static void keep_tones(float *frame, const float *noise, const float *gates)
{
    float centres[NOISE_REGIONS];
    regions_centres(centres);
    for (int from = 0, region = 0, top; from < WHOLE_FRAME_BINS;) {
        int to = peaks_next(frame, WHOLE_FRAME_BINS, from, &top);
        while (region + 2 < NOISE_REGIONS && (float)top > centres[region + 1])
            region++;
        float x = ((float)top - centres[region]) / (centres[region + 1] - centres[region]);
        float floor = lerp(noise[region] / region_width(centres, region),
                           noise[region + 1] / region_width(centres, region + 1), x);
        float left = 1 - FLOOR_MARGIN * floor / (frame[top] * frame[top] + 1e-30f);
        scale_bins(frame, from, to,
                   lerp(gates[region], gates[region + 1], x) * sqrtf(clamp(left, 0, 1)));
        from = to;
    }
}

float *noisiness_decode(const Model *model, const float *latents, float note, MlpScratch *scratch,
                        float noise[NOISE_REGIONS])
{
    float gates[NOISE_REGIONS];
    memset(noise, 0, NOISE_REGIONS * sizeof *noise);
    const float *values = model->noise.count ? mlp_run(&model->noise, latents, scratch) : NULL;
    for (int region = 0; values && region < NOISE_REGIONS; region++) {
        float tones = 1 / (1 + expf(-clamp(values[NOISE_REGIONS + region], -40, 40)));
        noise[region] = expf(clamp(values[region], -40, 0));
        gates[region] = clamp((tones - NO_TONES) / (ALL_TONES - NO_TONES), 0, 1);
    }
    float *frame = model_decode_latents(model, latents, note, scratch);
    normalise(frame);
    if (values)
        keep_tones(frame, noise, gates);
    return frame;
}

float *noisiness_decode_mixed(const Model *model, const float knobs[KNOBS], float note,
                              MlpScratch *scratch)
{
    float latents[MODEL_MAX_LATENTS], noise[NOISE_REGIONS], floor[WHOLE_FRAME_BINS];
    model_knobs_to_latents(model, knobs, latents);
    float *frame = noisiness_decode(model, latents, note, scratch, noise);
    regions_spread(noise, floor);
    for (int m = 0; m < WHOLE_FRAME_BINS; m++)
        frame[m] = sqrtf(frame[m] * frame[m] + floor[m] * floor[m]);
    return frame;
}
