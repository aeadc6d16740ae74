#include "model/encode.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/mel.h"
#include "kernel/kernels.h"
#include "model/analysis.h"

enum { MEL_BANDS = 512, SKIPPED_MFCCS = 5 };

#define FLOOR 1e-4f /* -80 dB */

struct Encoder {
    const Model *model;
    const Kernels *kernels;
    Mel *mel; /* for APPEND_MFCC */
    float *frame, *input;
    float bands[MEL_BANDS], cepstrum[SKIPPED_MFCCS + MODEL_MFCCS];
    MlpScratch scratch;
};

Encoder *encoder_new(const Model *model)
{
    Encoder *encoder = NEW(Encoder, 1);
    int values = model_frame_values(model);
    encoder->model = model;
    encoder->kernels = kernels();
    encoder->frame = NEW(float, values);
    encoder->input = NEW(float, model_encoder_inputs(model));
    if (model->append == APPEND_MFCC)
        encoder->mel = mel_new(values, model->rate, 0, (float)model->rate / 2, MEL_BANDS,
                               COUNT(encoder->cepstrum));
    return encoder;
}

void encoder_free(Encoder *encoder)
{
    if (!encoder)
        return;
    mel_free(encoder->mel);
    free(encoder->frame);
    free(encoder->input);
    free(encoder);
}

static void write_pitched(Encoder *encoder, const float *frame, float note, float *input)
{
    analysis_normalise(encoder->model, frame, encoder->frame);
    encoder->kernels->logarithm(input, encoder->frame, MODEL_HARMONICS, FLOOR);
    for (int h = 0; h < MODEL_HARMONICS; h++)
        input[h] = encoder->frame[h] > FLOOR ? 1 - input[h] / log2f(FLOOR) : 0;
    memcpy(input + MODEL_HARMONICS, encoder->frame, MODEL_LOUD_HARMONICS * sizeof *input);
    input[MODEL_HARMONICS + MODEL_LOUD_HARMONICS] = model_pitch_input(encoder->model, note);
}

static void write_mfccs(Encoder *encoder, const float *spectrum, int bins, float *mfccs)
{
    for (int m = 0; m < bins; m++)
        encoder->frame[m] = spectrum[m] * spectrum[m];
    mel_bands(encoder->mel, encoder->frame, encoder->bands);
    mel_cepstrum(encoder->mel, encoder->bands, 1e-10f, encoder->cepstrum);
    const float *kept = encoder->cepstrum + SKIPPED_MFCCS;
    float largest = 0.01f; /* so that a flat spectrum's rounding errors stay small */
    for (int c = 0; c < MODEL_MFCCS; c++)
        largest = MAX(fabsf(kept[c]), largest);
    for (int c = 0; c < MODEL_MFCCS; c++)
        mfccs[c] = kept[c] / largest;
}

static void write_spectral(Encoder *encoder, const float *frame, float *input)
{
    Append append = encoder->model->append;
    int bins = model_frame_values(encoder->model);
    float *x = input, *next = input + bins;
    analysis_normalise(encoder->model, frame, x);
    if (append == APPEND_DIFF1 || append == APPEND_DIFF12)
        for (int m = 0; m + 1 < bins; m++)
            *next++ = x[m + 1] - x[m];
    if (append == APPEND_DIFF2 || append == APPEND_DIFF12)
        for (int m = 0; m + 2 < bins; m++)
            *next++ = (x[m + 2] - x[m + 1]) - (x[m + 1] - x[m]);
    if (append == APPEND_MFCC)
        write_mfccs(encoder, x, bins, next);
}

void encoder_input(Encoder *encoder, const float *frame, float note, float *input)
{
    if (encoder->model->kind == MODEL_PITCHED)
        write_pitched(encoder, frame, note, input);
    else
        write_spectral(encoder, frame, input);
}

const float *encoder_latents(Encoder *encoder, const float *frame, float note)
{
    encoder_input(encoder, frame, note, encoder->input);
    return mlp_run(&encoder->model->encoder, encoder->input, &encoder->scratch);
}

void encoder_knobs(Encoder *encoder, const float *frame, float note, float knobs[KNOBS])
{
    model_latents_to_knobs(encoder->model, encoder_latents(encoder, frame, note), knobs);
}
