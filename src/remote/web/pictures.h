/* The numbers behind the panel's pictures. Levels are whole decibels. */
#pragma once

#include "model/model.h"

enum {
    SPECTRUM_FRAME = 4096,
    SPECTRUM_BANDS = 320,
    SPECTRUM_LOW_HZ = 30,
    SPECTRUM_HIGH_HZ = 20000,
    SHAPE_STEPS = 9,
    SHAPE_BANDS = 24,
    PICTURE_FLOOR_DB = -99,
};

int pictures_level(float gain);

typedef struct Pictures Pictures;

Pictures *pictures_new(void);
void pictures_free(Pictures *pictures);

/* The peak in each of the bands, which are evenly spaced in pitch. A full-scale sine is 0 dB. */
void pictures_spectrum(Pictures *pictures, const float samples[SPECTRUM_FRAME], int rate,
                       int levels[SPECTRUM_BANDS]);

/* The model's spectrum at middle C, at even steps of one knob with the others as given. Each has
 * its peak at 0 dB. The bands widen upwards, from one harmonic or a few bins each. */
void pictures_shape(Pictures *pictures, const Model *model, const float knobs[KNOBS], int knob,
                    int levels[SHAPE_STEPS][SHAPE_BANDS]);

/* All that the panel shows behind one fader. Each pair is for lowering it, and for raising it. */
typedef struct {
    int levels[SHAPE_STEPS][SHAPE_BANDS];
    const char *words[2]; /* see character.h; NULL until they are measured */
    char towards[2][NAME_SIZE];
} FaderPicture;

/* With `drums`, of the snare drum in the model's kit, if there is one. */
void pictures_fader(Pictures *pictures, const Model *model, const float knobs[KNOBS], int knob,
                    bool drums, FaderPicture *fader);
