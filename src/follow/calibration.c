#include "follow/calibration.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/numbers.h"
#include "base/text.h"

enum { FORMAT_VERSION = 1, MAX_FILE_SIZE = 1 << 16 };

#define REMEDY "calibrate again with follow_calibrate"
/* Of a knob's travel. Stretching a narrower range would only magnify the analysis's flutter. */
#define LEAST_RANGE 0.2f

bool calibration_path(const Model *model, char path[PATH_MAX], Error *error)
{
    char file[NAME_SIZE + 32];
    snprintf(file, sizeof file, "calibration/%s.json", model->name);
    return paths_user(USER_STATE, file, path, error);
}

static bool read_ranges(json_t *ranges, Calibration *calibration)
{
    Calibration found;
    if (json_array_size(ranges) != KNOBS)
        return false;
    for (int k = 0; k < KNOBS; k++) {
        double low, high;
        if (json_unpack(json_array_get(ranges, k), "[FF!]", &low, &high) != 0 || low < 0 ||
            high < low || high > 1)
            return false;
        found.low[k] = (float)low;
        found.high[k] = (float)high;
    }
    *calibration = found;
    return true;
}

bool calibration_parse(const char *text, const char *name, Calibration *calibration, Error *error)
{
    json_error_t problem;
    json_t *root = json_loads(text, 0, &problem);
    if (!root)
        return fail(error, "%s: line %d: %s; " REMEDY, name, problem.line, problem.text);
    double version = json_number_value(json_object_get(root, "octone_calibration"));
    bool read =
        version == FORMAT_VERSION && read_ranges(json_object_get(root, "ranges"), calibration);
    json_decref(root);
    if (version > FORMAT_VERSION)
        return fail(error,
                    "%s: calibration format %g is newer than this Octone's %d; upgrade, or " REMEDY,
                    name, version, FORMAT_VERSION);
    return read || fail(error, "%s: not a calibration of %d rising ranges within 0 to 1; " REMEDY,
                        name, KNOBS);
}

bool calibration_load(const char *path, Calibration *calibration, Error *error)
{
    char *text = text_read(path, MAX_FILE_SIZE, error);
    bool loaded = text && calibration_parse(text, path, calibration, error);
    free(text);
    return loaded;
}

bool calibration_save(const char *path, const Calibration *calibration, Error *error)
{
    json_t *ranges = json_array();
    for (int k = 0; k < KNOBS; k++)
        json_array_append_new(ranges, json_pack("[ff]", calibration->low[k], calibration->high[k]));
    json_t *root = json_pack("{si so}", "octone_calibration", FORMAT_VERSION, "ranges", ranges);
    char text[1024];
    size_t size = json_dumpb(root, text, sizeof text - 1, JSON_REAL_PRECISION(4));
    json_decref(root);
    text[size++] = '\n';
    return file_make_parents(path, error) && file_write(path, text, size, error);
}

float calibration_stretch(const Calibration *calibration, int knob, float position)
{
    float low = calibration->low[knob], range = calibration->high[knob] - low;
    return range > 0 ? clamp((position - low) / range, 0, 1) : position;
}

void knob_histogram_add(KnobHistogram *histogram, const float knobs[KNOBS], double seconds)
{
    histogram->total += seconds;
    for (int k = 0; k < KNOBS; k++)
        histogram->seconds[k][(int)clamp(knobs[k] * HISTOGRAM_STEPS, 0, HISTOGRAM_STEPS - 1)] +=
            seconds;
}

static float percentile(const KnobHistogram *histogram, int knob, double share)
{
    int step = 0;
    double left = share * histogram->total;
    while (step < HISTOGRAM_STEPS - 1 && left > histogram->seconds[knob][step])
        left -= histogram->seconds[knob][step++];
    return ((float)step + 0.5f) / HISTOGRAM_STEPS;
}

bool knob_histogram_calibrate(const KnobHistogram *histogram, Calibration *calibration)
{
    if (histogram->total < 1)
        return false;
    for (int k = 0; k < KNOBS; k++) {
        float low = percentile(histogram, k, 0.05), high = percentile(histogram, k, 0.95);
        float reach = 0.5f * MAX(high - low, LEAST_RANGE);
        float middle = clamp(0.5f * (low + high), reach, 1 - reach);
        calibration->low[k] = middle - reach;
        calibration->high[k] = MIN(middle + reach, 1);
    }
    return true;
}
