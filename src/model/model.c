#include "model/model.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/mel.h"

enum { LAST_POINT = KNOB_CURVE_POINTS - 1 };

const char *const model_kind_names[] = {"pitched", "spectral", NULL};
const char *const model_side_names[] = {"none", "pitch", "chroma", NULL};
const char *const model_append_names[] = {"none", "diff1", "diff2", "diff12", "mfcc", NULL};
const char *const model_synthesis_names[] = {"peaks", "frame", NULL};
const char *const model_activation_names[ACTIVATION_COUNT + 1] = {
    "linear", "relu", "leaky_relu", "sigmoid", "tanh", "exp", "elu", "softplus", NULL};

Model *model_new(ModelKind kind)
{
    Model *model = NEW(Model, 1);
    model->kind = kind;
    model->rate = 44100;
    model->frame_size = 4096;
    model->hop = 1024;
    model->latents = KNOBS;
    model->side = kind == MODEL_PITCHED ? SIDE_PITCH : SIDE_NONE;
    model->highest_note = 127;
    for (int i = 0; i < MODEL_MAX_LATENTS; i++)
        for (int point = 0; point <= LAST_POINT; point++)
            model->curves[i][point] = (float)point / LAST_POINT;
    return model;
}

Model *model_new_notes(void)
{
    Model *model = model_new(MODEL_PITCHED);
    for (int i = 0; i < KNOBS; i++)
        for (int point = 0; point <= LAST_POINT; point++)
            model->curves[i][point] = 2 * (float)point / LAST_POINT - 1;
    return model;
}

// NOLINTNEXTLINE(misc-no-recursion): a kit has no kit
void model_free(Model *model)
{
    if (!model)
        return;
    model_free(model->kit);
    mlp_clear(&model->decoder);
    mlp_clear(&model->encoder);
    mlp_clear(&model->traits);
    mlp_clear(&model->noise);
    free(model->map);
    free(model->instruments);
    free(model);
}

int model_format_version(const Model *model)
{
    return model_has_notes(model) || model->instrument_count || model->kit ||
                   model->synthesis != SYNTHESIS_PEAKS
               ? 2
               : 1;
}

int model_frame_values(const Model *model)
{
    return model->kind == MODEL_PITCHED ? MODEL_HARMONICS + MODEL_NOISE_BANDS
                                        : model->frame_size / 2 + 1;
}

int model_decoder_inputs(const Model *model)
{
    static const int side_inputs[] = {[SIDE_PITCH] = 1, [SIDE_CHROMA] = MODEL_PITCH_CLASSES};
    return model->latents + (model_has_notes(model) ? MODEL_NOTE_INPUTS : side_inputs[model->side]);
}

int model_encoder_inputs(const Model *model)
{
    if (model->kind == MODEL_PITCHED)
        return MODEL_HARMONICS + MODEL_LOUD_HARMONICS + 1;
    int values = model_frame_values(model);
    const int appended[] = {[APPEND_DIFF1] = values - 1,
                            [APPEND_DIFF2] = values - 2,
                            [APPEND_DIFF12] = 2 * values - 3,
                            [APPEND_MFCC] = MODEL_MFCCS};
    return values + appended[model->append];
}

void model_knobs_to_latents(const Model *model, const float knobs[KNOBS], float *latents)
{
    for (int i = 0; i < model->latents; i++) {
        float place = (i < KNOBS ? clamp(knobs[i], 0, 1) : 0.5f) * LAST_POINT;
        int point = MIN((int)place, LAST_POINT - 1);
        latents[i] = lerp(model->curves[i][point], model->curves[i][point + 1], place - point);
    }
}

/* A flat stretch of the curve gives its middle. */
static float invert_curve(const float curve[KNOB_CURVE_POINTS], float latent)
{
    float sign = curve[LAST_POINT] < curve[0] ? -1 : 1, place = 0;
    for (int point = 0; point < LAST_POINT; point++) {
        float step = sign * (curve[point + 1] - curve[point]);
        float past = sign * (latent - curve[point]);
        place += step > 0 ? clamp(past / step, 0, 1) : past == 0 ? 0.5f : (float)(past > 0);
    }
    return place / LAST_POINT;
}

void model_latents_to_knobs(const Model *model, const float *latents, float knobs[KNOBS])
{
    for (int i = 0; i < KNOBS; i++)
        knobs[i] = i < model->latents ? invert_curve(model->curves[i], latents[i]) : 0.5f;
}

float model_pitch_input(const Model *model, float note)
{
    return (clamp(note, model->lowest_note, model->highest_note) - 60) / 24;
}

float model_noise_hz(int band)
{
    double lowest = hz_to_mel(50), highest = hz_to_mel(18000);
    return (float)mel_to_hz(lowest + (highest - lowest) * band / (MODEL_NOISE_BANDS - 1));
}

float model_noise_width(int band)
{
    return (model_noise_hz(MIN(band + 1, MODEL_NOISE_BANDS - 1)) -
            model_noise_hz(MAX(band - 1, 0))) /
           2;
}
