/* What a model of either kind sounds like at one setting, in one form that leaves pitch out.
 * Only _new and _free allocate. */
#pragma once

#include "follow/basis.h"
#include "model/model.h"

enum { MODEL_SPECTRUM_BINS = MODEL_HARMONICS + 1 };

#define NOISE_GRID ((Grid){MODEL_SPECTRUM_BINS, 140}) /* Hz a bin, so up to 18 kHz */
#define NOISE_NOTE 60.f /* the note that a voice is given while it plays only noise */

/* Powers, of which only the ratios count. */
typedef struct {
    float harmonics[MODEL_SPECTRUM_BINS]; /* by their number, from a zeroth that is empty */
    float noise[MODEL_SPECTRUM_BINS];     /* on NOISE_GRID */
    /* A spectral model's latents hold a pitch too. */
    float detune;       /* semitones from the note played to the one that sounds */
    float aperiodicity; /* 0 to 1 */
} ModelSpectrum;

typedef struct SpectrumDecoder SpectrumDecoder;

/* `formant_note` is as in a Tone: 0, or for a pitched model a note within its range. */
SpectrumDecoder *spectrum_decoder_new(const Model *model, float formant_note);
void spectrum_decoder_free(SpectrumDecoder *decoder);

/* The result lasts until the next call. Asking for the same again costs nothing. */
const ModelSpectrum *spectrum_decoder_run(SpectrumDecoder *decoder, const float knobs[KNOBS],
                                          float note);

/* A spectrum's power around each multiple of `hz`, as in a ModelSpectrum. */
void gather_harmonics(const float *power, Grid grid, float hz,
                      float harmonics[MODEL_SPECTRUM_BINS]);

/* The layout of a spectral model's frames. */
static inline Grid frame_grid(const Model *model)
{
    return (Grid){model->frame_size / 2 + 1, (float)model->rate / (float)model->frame_size};
}

/* Bands at model_noise_hz, for spectra on a grid. */
Mel *noise_bands_new(Grid grid);
