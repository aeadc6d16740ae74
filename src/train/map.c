#include "train/map.h"

#include <cblas.h>

#include "base/memory.h"
#include "base/numbers.h"

enum { MAP_POINTS = 512, ITERATIONS = 100 };

void map_take_axis(float *rows, int count, int width, float *places)
{
    float *axis = NEW(float, width);
    for (int k = 0; k < width; k++)
        axis[k] = 1 / (float)(k + 1);
    for (int i = 0; i < ITERATIONS; i++) {
        cblas_sgemv(CblasRowMajor, CblasNoTrans, count, width, 1, rows, width, axis, 1, 0, places,
                    1);
        cblas_sgemv(CblasRowMajor, CblasTrans, count, width, 1, rows, width, places, 1, 0, axis, 1);
        cblas_sscal(width, 1 / (cblas_snrm2(width, axis, 1) + 1e-20f), axis, 1);
    }
    cblas_sger(CblasRowMajor, count, width, -1, places, 1, axis, 1, rows, width);
    free(axis);
    float low = -1e-6f, high = 1e-6f;
    for (int i = 0; i < count; i++) {
        low = MIN(places[i], low);
        high = MAX(places[i], high);
    }
    for (int i = 0; i < count; i++)
        places[i] = (places[i] - low) / (high - low);
}

void map_draw(Model *model, const float *latents, int count)
{
    int points = MIN(count, MAP_POINTS);
    float rows[MAP_POINTS * KNOBS], means[KNOBS] = {0}, x[MAP_POINTS] = {0}, y[MAP_POINTS] = {0};
    free(model->map);
    model->map_count = points;
    model->map = points ? NEW(MapPoint, points) : NULL;
    if (points <= 0)
        return;
    for (int i = 0; i < points; i++) {
        model_latents_to_knobs(model, latents + i * count / points * model->latents,
                               model->map[i].knobs);
        cblas_saxpy(KNOBS, 1 / (float)points, model->map[i].knobs, 1, means, 1);
    }
    for (int i = 0; i < points * KNOBS; i++)
        rows[i] = model->map[i / KNOBS].knobs[i % KNOBS] - means[i % KNOBS];
    map_take_axis(rows, points, KNOBS, x);
    map_take_axis(rows, points, KNOBS, y);
    for (int i = 0; i < points; i++) {
        model->map[i].x = x[i];
        model->map[i].y = y[i];
    }
}
