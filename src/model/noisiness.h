/* Divides a spectral model's frame into tones and noise.
 *
 * A frame of magnitudes cannot tell steady sines from noise with the same spectrum, so a second,
 * small network says which is which. It describes overlapping regions of the frame: triangles that
 * reach their neighbours' centres. All of this is safe in the audio callback. */
#pragma once

#include "model/model.h"

enum {
    NOISE_REGIONS = 96,
    /* The network gives the natural logarithm of the share of the frame's power that is noise in
     * each region, and then the logit of the share of each region's own power that is tones. */
    NOISINESS_VALUES = 2 * NOISE_REGIONS,
};

/* In bins, from the first to the last; at 44.1 kHz they are even steps on the mel scale. */
void regions_centres(float centres[NOISE_REGIONS]);

/* The bins, or Hz, that a region stands for: half the way to each neighbour. */
static inline float region_width(const float centres[NOISE_REGIONS], int region)
{
    return (centres[region + (region + 1 < NOISE_REGIONS)] - centres[region - (region > 0)]) / 2;
}

/* From each bin's magnitude to each region's power, and back to a smooth spectrum. */
void regions_gather(const float magnitudes[WHOLE_FRAME_BINS], float powers[NOISE_REGIONS]);
void regions_spread(const float powers[NOISE_REGIONS], float magnitudes[WHOLE_FRAME_BINS]);

/* Runs the decoder of a model with SYNTHESIS_FRAME. Returns the magnitudes of the tones, which lie
 * in `scratch`, and writes the power of the noise, both on the scale at which the decoder's frame
 * has a power of 1. A model without a noise network is all tones. */
float *noisiness_decode(const Model *model, const float *latents, float note, MlpScratch *scratch,
                        float noise[NOISE_REGIONS]);

/* The same from knob positions, as the RMS magnitudes of tones and noise together. */
float *noisiness_decode_mixed(const Model *model, const float knobs[KNOBS], float note,
                              MlpScratch *scratch);
