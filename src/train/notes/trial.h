/* Plays notes through the engine and compares them with their recordings, beside a plain sampler.
 */
#pragma once

#include "train/notes/examples.h"

enum { TRIAL_MAX_NOTES = 12 };

typedef struct {
    int instrument, key, velocity;
    int length;
    float *recorded, *sampled, *played; /* `sampled` is NULL if there was no other key to sample */
} TrialNote;

typedef struct {
    int count;
    bool is_unheard; /* the notes were kept out; with too few to spare any, they were not */
    TrialNote notes[TRIAL_MAX_NOTES];
} Trial;

/* Keeps up to `most` notes of a few whole keys out of the lesson, and copies their sound. */
void trial_keep_out(Trial *trial, const RecordedInstrument *recorded, int instrument, int most,
                    Lesson *lesson);
/* Takes up to `most` notes that no lesson holds. */
void trial_add(Trial *trial, const RecordedInstrument *recorded, int instrument, int most);

typedef struct {
    /* The mean dB between mel spectrograms of the recording and of what was played, at equal RMS,
     * within 60 dB of the recording's peak. */
    double spectrum, sampler_spectrum; /* the second is NaN without a sampler */
    double convergence; /* the norm of their error over the recording's, as magnitudes */
} TrialScores;

TrialScores trial_play(Trial *trial, const Model *model);
void trial_clear(Trial *trial);

/* Writes a PNG of some of the notes, recorded above played, and of what each knob does. */
bool trial_draw(const Trial *trial, const Model *model, const char *path, Error *error);
