#include "support/tiny_model.h"

#include <stdio.h>

#include "base/memory.h"
#include "base/numbers.h"

static void add_pitched_decoder(Model *model)
{
    Layer *layer = mlp_add_layer(&model->decoder, model_decoder_inputs(model),
                                 model_frame_values(model), ACTIVATION_EXP, false);
    for (int p = 1; p <= MODEL_HARMONICS; p++) {
        layer_set_weight(layer, 0, p - 1, -2 * logf(p));
        if (p % 2 == 0) {
            layer_set_weight(layer, 1, p - 1, -2 * logf(10));
            layer->bias[p - 1] = logf(10);
        }
    }
    for (int i = MODEL_HARMONICS; i < layer->outputs; i++) {
        layer_set_weight(layer, 2, i, 4 * logf(10));
        layer->bias[i] = -8 * logf(10);
    }
}

static Layer *add_encoder(Model *model, int live)
{
    Layer *layer = mlp_add_layer(&model->encoder, model_encoder_inputs(model), KNOBS,
                                 ACTIVATION_LINEAR, false);
    for (int k = live; k < KNOBS; k++)
        layer->bias[k] = 0.5f;
    return layer;
}

static void add_pitched_encoder(Model *model)
{
    Layer *layer = add_encoder(model, 1);
    layer_set_weight(layer, 0, 0, 1);
    layer_set_weight(layer, 2, 0, -1);
}

Model *tiny_pitched_model(void)
{
    Model *model = model_new(MODEL_PITCHED);
    snprintf(model->name, sizeof model->name, "tiny-pitched");
    add_pitched_decoder(model);
    add_pitched_encoder(model);
    model->map_count = 4;
    model->map = NEW(MapPoint, model->map_count);
    for (int i = 0; i < model->map_count; i++) {
        float x = (float)(i & 1), y = (float)(i >> 1);
        model->map[i] = (MapPoint){x, y, {x, y, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f}};
    }
    return model;
}

/* The magnitude of a Hann window's transform, `offset` bins from its centre. */
static double hann_peak(double offset)
{
    double x = fabs(offset);
    if (x < 1e-9 || fabs(x - 1) < 1e-9)
        return x < 0.5 ? 1 : 0.5;
    return fabs(sin(M_PI * x) / (M_PI * x * (1 - x * x)));
}

Model *tiny_spectral_model(const float *frequencies, int count)
{
    Model *model = model_new(MODEL_SPECTRAL);
    snprintf(model->name, sizeof model->name, "tiny-spectral");
    int bins = model_frame_values(model);
    Layer *decoder = mlp_add_layer(&model->decoder, KNOBS, bins, ACTIVATION_RELU, false);
    Layer *encoder = add_encoder(model, count);
    for (int k = 0; k < count; k++) {
        double centre = (double)frequencies[k] * model->frame_size / model->rate;
        for (int bin = 0; bin < bins; bin++)
            layer_set_weight(decoder, k, bin, (float)(2 * hann_peak(bin - centre)));
        int nearest = (int)lround(centre);
        layer_set_weight(encoder, nearest, k, (float)(0.5 / hann_peak(nearest - centre)));
    }
    return model;
}
