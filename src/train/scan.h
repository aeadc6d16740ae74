/* Turns sound files, SFZ files and SoundFonts into a model's frames, in constant memory. */
#pragma once

#include <stdint.h>

#include "model/model.h"
#include "train/files.h"
#include "train/noise_meter.h"

typedef struct {
    const float *values;       /* normalised, as by analysis_normalise */
    float note;                /* only a guess for a spectral model, and 0 for none */
    int clip;                  /* a file, a minute of one, or a library's note; counted from 0 */
    const NoiseMeasure *noise; /* for a new spectral model or one with a noise network, or NULL */
} Frame;

typedef void FrameTaker(void *context, const Frame *frame);

typedef struct {
    int files, clips;
    int64_t frames;   /* of every kind */
    int64_t sounding; /* those that are not silence */
    int64_t taken;    /* those of them with a clear pitch, if the model is pitched */
} ScanReport;

/* Gives `take` each usable frame. Silence is whatever lies 60 dB under the file's peak so far, or
 * under -100 dBFS. A file that is not sound is skipped with a note. Fails if no frame was usable;
 * `name` is for that error. */
bool scan_files(const FileList *files, const char *name, const Model *model, FrameTaker *take,
                void *context, ScanReport *report, Error *error);
