#include "support/random_notes.h"

#include "base/memory.h"

static void add_layer(Mlp *mlp, int inputs, int outputs, Random *random, float size)
{
    Layer *layer = mlp_add_layer(mlp, inputs, outputs, ACTIVATION_LINEAR, false);
    for (int output = 0; output < outputs; output++)
        for (int input = 0; input < inputs; input++)
            layer_set_weight(layer, input, output, size * random_normal(random));
}

Model *random_notes_model(Random *random, float size)
{
    Model *model = model_new(MODEL_PITCHED);
    add_layer(&model->decoder, KNOBS + MODEL_NOTE_INPUTS, NOTE_FRAME_VALUES, random, size);
    add_layer(&model->traits, KNOBS + NOTE_TRAIT_INPUTS, NOTE_TRAIT_VALUES, random, size);
    model->instrument_count = 2;
    model->instruments = NEW(Instrument, 2);
    model->instruments[0] =
        (Instrument){"Dvořák's \"cello\"", "strings", 42, 36, 84, .latents = {0.25f, 1}};
    model->instruments[1] = (Instrument){"Cello, muted", "", -1, 0, 127, .latents = {1, 0.5f}};
    return model;
}
