/* A phase vocoder by heap integration (Průša and Holighaus, "Phase vocoder done right",
 * EUSIPCO 2017). What is integrated is the angle by which each bin must turn to continue the frame
 * before. It is measured from the recording, so pitch is exact, and all channels share it, so the
 * stereo image is kept. */
#pragma once

#include "studio/frames.h"

typedef struct {
    double stretch, ratio; /* of length and of frequency */
    bool formants;         /* stay where they were */
    int size;              /* of a frame, in the input's samples */
} VocoderSettings;

/* The result has the input's length times the stretch, rounded, and one sample at least. */
Tracks vocode(const Tracks *input, VocoderSettings settings, Phasing phasing);

/* Frames that cover each sample of the result. */
int vocoder_overlap(VocoderSettings settings);
