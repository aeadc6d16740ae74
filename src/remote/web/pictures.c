#include "remote/web/pictures.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/stft.h"
#include "remote/web/character.h"

enum { SHAPE_NOTE = 60, SHAPE_TOP_HZ = 12000, SHAPE_FIRST_HZ = 86, SNARE_KEY = 38 };

struct Pictures {
    MlpScratch scratch;
    Stft *stft;
    float magnitudes[SPECTRUM_FRAME / 2 + 1];
};

Pictures *pictures_new(void)
{
    Pictures *pictures = NEW(Pictures, 1);
    pictures->stft = stft_new(SPECTRUM_FRAME);
    return pictures;
}

void pictures_free(Pictures *pictures)
{
    if (pictures)
        stft_free(pictures->stft);
    free(pictures);
}

int pictures_level(float gain)
{
    return (int)lroundf(clamp(gain_to_db(gain), PICTURE_FLOOR_DB, -PICTURE_FLOOR_DB));
}

static float highest(const float *values, int from, int to)
{
    float peak = 0;
    for (int i = from; i < to; i++)
        peak = MAX(peak, values[i]);
    return peak;
}

/* The peak between two fractional bins, or the value there if no bin lies between them. */
static float band_peak(const float *magnitudes, float low, float high)
{
    enum { LAST = SPECTRUM_FRAME / 2 };
    if (high >= LAST)
        return 0;
    if ((int)low < (int)high)
        return highest(magnitudes, (int)low + 1, (int)high + 1);
    float middle = (low + high) / 2;
    return lerp(magnitudes[(int)low], magnitudes[(int)low + 1], middle - floorf(middle));
}

void pictures_spectrum(Pictures *pictures, const float samples[SPECTRUM_FRAME], int rate,
                       int levels[SPECTRUM_BANDS])
{
    stft_magnitudes(pictures->stft, samples, SPECTRUM_FRAME, SPECTRUM_FRAME / 2,
                    pictures->magnitudes);
    float ratio = powf((float)SPECTRUM_HIGH_HZ / SPECTRUM_LOW_HZ, 1.0f / SPECTRUM_BANDS);
    float low = (float)SPECTRUM_LOW_HZ * SPECTRUM_FRAME / (float)rate;
    for (int band = 0; band < SPECTRUM_BANDS; band++) {
        float peak = band_peak(pictures->magnitudes, low, low * ratio);
        levels[band] = pictures_level(peak * 4 / SPECTRUM_FRAME);
        low *= ratio;
    }
}

/* Pools `count` values into bands that start `first` wide and grow along a cubic. */
static void pool(const float *values, int count, float first, int levels[SHAPE_BANDS])
{
    float peak = MAX(highest(values, 0, count), 1e-30f);
    first = MIN(first, (float)count / SHAPE_BANDS);
    float growth = (float)count - first * SHAPE_BANDS;
    for (int band = 0, from = 0; band < SHAPE_BANDS; band++) {
        float share = (float)(band + 1) / SHAPE_BANDS;
        int to = (int)lroundf(first * (float)(band + 1) + growth * share * share * share);
        levels[band] = pictures_level(highest(values, MIN(from, MAX(to - 1, 0)), to) / peak);
        from = to;
    }
}

void pictures_shape(Pictures *pictures, const Model *model, const float knobs[KNOBS], int knob,
                    int levels[SHAPE_STEPS][SHAPE_BANDS])
{
    bool pitched = model->kind == MODEL_PITCHED;
    float spacing =
        pitched ? (float)note_to_hz(SHAPE_NOTE) : (float)model->rate / (float)model->frame_size;
    int available = pitched ? MODEL_HARMONICS : model->frame_size / 2 + 1;
    int count = MIN(available, (int)(SHAPE_TOP_HZ / spacing));
    float moved[KNOBS];
    memcpy(moved, knobs, sizeof moved);
    for (int step = 0; step < SHAPE_STEPS; step++) {
        moved[knob] = (float)step / (SHAPE_STEPS - 1);
        pool(model_decode(model, moved, SHAPE_NOTE, &pictures->scratch), count,
             MAX(1, SHAPE_FIRST_HZ / spacing), levels[step]);
    }
}

void pictures_fader(Pictures *pictures, const Model *model, const float knobs[KNOBS], int knob,
                    bool drums, FaderPicture *fader)
{
    const Instrument *drum = drums ? model_drum(model, SNARE_KEY) : NULL;
    float place[KNOBS];
    memcpy(place, knobs, sizeof place);
    if (drum) {
        model_drum_knobs(drum, place);
        model = model->kit;
    }
    Effect effects[2];
    pictures_shape(pictures, model, place, knob, fader->levels);
    character_describe(model, place, knob, drum ? MODEL_DRUM_NOTE : SHAPE_NOTE, &pictures->scratch,
                       effects);
    for (int up = 0; up < 2; up++) {
        const Instrument *towards = drum ? NULL : effects[up].towards;
        fader->words[up] = effects[up].word;
        snprintf(fader->towards[up], NAME_SIZE, "%s", towards ? towards->name : "");
    }
}
