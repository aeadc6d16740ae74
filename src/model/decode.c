/* From knobs or latents to one frame, for every kind of model. */
#include <string.h>

#include "model/note.h"

/* Low enough that a frame's sum of squares stays finite. */
#define LARGEST_OUTPUT 1e16f

float *model_decode_latents(const Model *model, const float *latents, float note,
                            MlpScratch *scratch)
{
    if (model_has_notes(model))
        return note_steady_frame(model, latents, note, scratch);
    float input[MODEL_MAX_LATENTS + MODEL_PITCH_CLASSES], *side = input + model->latents;
    memcpy(input, latents, (size_t)model->latents * sizeof *input);
    if (model->side == SIDE_PITCH) {
        side[0] = model_pitch_input(model, note);
    } else if (model->side == SIDE_CHROMA) {
        memset(side, 0, MODEL_PITCH_CLASSES * sizeof *side);
        side[lrintf(clamp(note, -240, 240) + 240) % MODEL_PITCH_CLASSES] = 1;
    }
    float *frame = mlp_run(&model->decoder, input, scratch);
    /* Whole vectors of the padded output, which lets the compiler vectorise this at -O2. */
    for (int i = 0, count = (model_frame_values(model) + 3) & ~3; i < count; i++) {
        float positive = frame[i] > 0 ? frame[i] : 0;
        frame[i] = positive < LARGEST_OUTPUT ? positive : LARGEST_OUTPUT;
    }
    return frame;
}

float *model_decode(const Model *model, const float knobs[KNOBS], float note, MlpScratch *scratch)
{
    float latents[MODEL_MAX_LATENTS];
    model_knobs_to_latents(model, knobs, latents);
    return model_decode_latents(model, latents, note, scratch);
}
