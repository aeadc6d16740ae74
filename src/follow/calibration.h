/* Measures, saves and applies a Calibration: the part of each knob's travel that one performer
 * reaches with one model. */
#pragma once

#include "engine/gesture.h"
#include "model/model.h"

/* Where live play keeps the calibration for a model. The file may not exist. */
bool calibration_path(const Model *model, char path[PATH_MAX], Error *error);
bool calibration_load(const char *path, Calibration *calibration, Error *error);
bool calibration_save(const char *path, const Calibration *calibration, Error *error);
/* `name` is for the error. */
bool calibration_parse(const char *text, const char *name, Calibration *calibration, Error *error);

/* The rest is safe in the audio callback. */
float calibration_stretch(const Calibration *calibration, int knob, float position);

enum { HISTOGRAM_STEPS = 100 };

/* How long each knob has spent at each position. Starts zeroed. */
typedef struct {
    double total, seconds[KNOBS][HISTOGRAM_STEPS];
} KnobHistogram;

void knob_histogram_add(KnobHistogram *histogram, const float knobs[KNOBS], double seconds);
/* Takes the 5th to the 95th percentile. With under a second of sound it is false and changes
 * nothing. */
bool knob_histogram_calibrate(const KnobHistogram *histogram, Calibration *calibration);
