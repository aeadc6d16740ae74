/* Line plots and heat maps on a cairo surface. */
#pragma once

#include <cairo.h>

#include "base/error.h"

typedef struct {
    double red, green, blue;
} Colour;

#define INK ((Colour){0.1, 0.1, 0.1})

/* A white page. Finishing writes it as a PNG, and frees it even if that fails. */
cairo_t *plot_page_new(int width, int height);
bool plot_page_finish(cairo_t *cairo, const char *path, Error *error);

typedef struct {
    cairo_t *cairo;
    double x, y, width, height; /* of the data's area, in pixels */
    float low, high;            /* the values at the bottom and the top, or at a map's ends */
} Plot;

/* `align` runs from 0, which starts the text at x, to 1, which ends it there. */
void plot_text(cairo_t *cairo, double x, double y, double align, Colour colour, const char *format,
               ...) __attribute__((format(printf, 6, 7)));

/* A border, with labels at the left, right, bottom and top ends of the axes. */
void plot_axes(const Plot *plot, const char *const labels[4]);

/* Values spread evenly from left to right. */
void plot_line(const Plot *plot, const float *values, int count, Colour colour);

/* One of a heat map's columns, from the bottom up. Each pixel shows its largest value. */
void plot_column(const Plot *plot, int column, int columns, const float *values, int count);
