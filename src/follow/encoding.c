#include "follow/encoding.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/harmonics.h"
#include "follow/model_spectrum.h"
#include "model/encode.h"

struct InputEncoder {
    const Model *model;
    Encoder *encoder;
    Spectra *long_spectra; /* for a spectral model */
    int hop;
    float formant_note;
    float frame[MODEL_MAX_FRAME_SIZE / 2 + 1];
};

InputEncoder *input_encoder_new(const Model *model, int rate, float formant_note)
{
    if (!model->encoder.count)
        return NULL;
    InputEncoder *encoding = NEW(InputEncoder, 1);
    encoding->model = model;
    encoding->formant_note = formant_note;
    encoding->encoder = encoder_new(model);
    if (model->kind == MODEL_SPECTRAL) {
        double ratio = (double)rate / model->rate, window = M_SQRT1_2 * model->frame_size * ratio;
        encoding->long_spectra =
            spectra_new(rate, power_of_two_above(clamp((float)window, 16, 32768)));
        encoding->hop = (int)(model->hop * ratio);
    }
    return encoding;
}

void input_encoder_free(InputEncoder *encoding)
{
    if (!encoding)
        return;
    encoder_free(encoding->encoder);
    spectra_free(encoding->long_spectra);
    free(encoding);
}

int input_encoder_reach(const InputEncoder *encoding)
{
    return encoding->long_spectra ? spectra_reach(encoding->long_spectra) : 0;
}

int input_encoder_hop(const InputEncoder *encoding)
{
    return encoding->hop;
}

void input_encoder_knobs(InputEncoder *encoding, const Spectra *spectra, const float *end,
                         float knobs[KNOBS])
{
    /* A pitched encoder hears only harmonics, so noise is offered as those of its usual note. */
    float hz = spectra->hz > 0 ? spectra->hz : (float)note_to_hz(NOISE_NOTE);
    if (encoding->long_spectra) {
        Grid grid = frame_grid(encoding->model);
        spectra_analyse(encoding->long_spectra, end, 0);
        regrid(encoding->long_spectra->power, encoding->long_spectra->grid, encoding->frame, grid);
        for (int m = 0; m < grid.bins; m++)
            encoding->frame[m] = sqrtf(encoding->frame[m]);
    } else {
        float harmonics[MODEL_SPECTRUM_BINS];
        gather_harmonics(spectra->power, spectra->grid, hz, harmonics);
        for (int p = 0; p < MODEL_HARMONICS; p++)
            harmonics[p] = sqrtf(harmonics[p + 1]);
        float heard = hz;
        hz = encoding->formant_note > 0 ? (float)note_to_hz(encoding->formant_note) : hz;
        harmonics_move(harmonics, MODEL_HARMONICS, hz / heard, encoding->frame);
    }
    encoder_knobs(encoding->encoder, encoding->frame, (float)hz_to_note(hz), knobs);
}
