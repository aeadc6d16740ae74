/* A picture of a training run: the loss, some reconstructions and what each knob does. */
#pragma once

#include "train/fit.h"
#include "train/plot.h"

/* In pixels: the page, and the rows of panels that run across it. */
enum {
    PICTURE_WIDTH = 1280,
    PICTURE_HEIGHT = 1010,
    PICTURE_LEFT = 70,
    PICTURE_ACROSS = 4,
    PICTURE_STEP = 305,
    PICTURE_PANEL = 245,
};

/* Fills the lower half of a page with what each knob does to the spectrum. */
void picture_draw_knobs(cairo_t *cairo, const Model *model);

/* Writes a PNG. */
bool picture_write(const char *path, const Model *model, const Fit *fit, Error *error);
