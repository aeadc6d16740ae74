#include "model/noisiness.h"
#include "model/note.h"

#define LARGEST_LATENT 1e6f

static bool check_range(const char *what, double value, double low, double high, Error *error)
{
    return (value >= low && value <= high) ||
           fail(error, "%s is %g, not from %g to %g", what, value, low, high);
}

static bool check_settings(const Model *model, Error *error)
{
    if (!check_range("rate", model->rate, MODEL_MIN_RATE, MODEL_MAX_RATE, error) ||
        !check_range("frame_size", model->frame_size, MODEL_MIN_FRAME_SIZE, MODEL_MAX_FRAME_SIZE,
                     error) ||
        !check_range("hop", model->hop, MODEL_MIN_HOP, model->frame_size, error) ||
        !check_range("latents", model->latents, 1, MODEL_MAX_LATENTS, error) ||
        !check_range("lowest_note", model->lowest_note, -24, 144, error) ||
        !check_range("highest_note", model->highest_note, model->lowest_note, 144, error))
        return false;
    if (model->frame_size % 2)
        return fail(error, "frame_size is %d, which is not even", model->frame_size);
    if (model->kind == MODEL_PITCHED && model->append != APPEND_NONE)
        return fail(error, "append is for spectral models only");
    return true;
}

static bool check_network(const char *part, const Mlp *mlp, int inputs, int outputs, Error *error)
{
    if (!mlp->count)
        return fail(error, "it has no %s", part);
    int width = inputs;
    for (int i = 0; i < mlp->count; width = mlp->layers[i++].outputs) {
        if (mlp->layers[i].inputs != width)
            return fail(error, "%s.%d takes %d inputs instead of %d", part, i,
                        mlp->layers[i].inputs, width);
        if (!check_range("a leaky_relu slope", mlp->layers[i].slope, -100, 100, error))
            return false;
    }
    return width == outputs ||
           fail(error, "the %s gives %d values instead of %d", part, width, outputs);
}

static bool check_curves(const Model *model, Error *error)
{
    for (int i = 0; i < model->latents; i++) {
        const float *curve = model->curves[i];
        bool rises = false, falls = false;
        for (int point = 0; point < KNOB_CURVE_POINTS; point++) {
            if (!check_range("a knob curve", curve[point], -LARGEST_LATENT, LARGEST_LATENT, error))
                return false;
            rises |= point && curve[point] > curve[point - 1];
            falls |= point && curve[point] < curve[point - 1];
        }
        if (rises && falls)
            return fail(error, "the curve of latent %d both rises and falls", i + 1);
    }
    return true;
}

static bool check_map(const Model *model, Error *error)
{
    bool valid = check_range("the map's size", model->map_count, 0, MODEL_MAX_MAP_POINTS, error);
    for (int i = 0; valid && i < model->map_count; i++) {
        const MapPoint *point = &model->map[i];
        valid = check_range("a map's x", point->x, 0, 1, error) &&
                check_range("a map's y", point->y, 0, 1, error);
        for (int k = 0; valid && k < KNOBS; k++)
            valid = check_range("a map's knob", point->knobs[k], 0, 1, error);
    }
    return valid;
}

static bool check_notes(const Model *model, Error *error)
{
    if (model->kind != MODEL_PITCHED || model->side != SIDE_PITCH)
        return fail(error, "only a pitched model with the side input pitch can have traits");
    return check_network("traits", &model->traits, model->latents + NOTE_TRAIT_INPUTS,
                         NOTE_TRAIT_VALUES, error);
}

static bool check_synthesis(const Model *model, Error *error)
{
    if (model->synthesis == SYNTHESIS_PEAKS)
        return !model->noise.count || fail(error, "a noise network needs the synthesis frame");
    if (model->kind != MODEL_SPECTRAL || model->frame_size != WHOLE_FRAME_SIZE)
        return fail(error, "the synthesis frame needs a spectral model with a frame_size of %d",
                    WHOLE_FRAME_SIZE);
    return !model->noise.count ||
           check_network("noise", &model->noise, model->latents, NOISINESS_VALUES, error);
}

static bool check_instruments(const Model *model, Error *error)
{
    if (model->instrument_count && model->latents > KNOBS)
        return fail(error, "a model with instruments has at most %d latents", KNOBS);
    bool valid = check_range("the number of instruments", model->instrument_count, 0,
                             MODEL_MAX_INSTRUMENTS, error);
    for (int i = 0; valid && i < model->instrument_count; i++) {
        const Instrument *instrument = &model->instruments[i];
        valid = (instrument->name[0] || fail(error, "instrument %d has no name", i + 1)) &&
                check_range("a program", instrument->program, -1, 127, error) &&
                check_range("a lowest_key", instrument->lowest_key, 0, 127, error) &&
                check_range("a highest_key", instrument->highest_key, instrument->lowest_key, 127,
                            error) &&

                check_range("a drum's pan", instrument->pan, -1, 1, error) &&
                (!instrument->is_kit || model->kit ||
                 fail(error, "%s is a drum kit, but there are no drums", instrument->name));
    }
    return valid;
}

static bool check_kit(const Model *kit, Error *error)
{
    return check_network("kit.traits", &kit->traits, KNOBS + NOTE_TRAIT_INPUTS, NOTE_TRAIT_VALUES,
                         error) &&
           check_network("kit.decoder", &kit->decoder, KNOBS + MODEL_NOTE_INPUTS, NOTE_FRAME_VALUES,
                         error) &&
           (kit->instrument_count || fail(error, "its kit lists no drums")) &&
           check_instruments(kit, error);
}

bool model_check(const Model *model, const char *path, Error *error)
{
    if (check_settings(model, error) && (!model_has_notes(model) || check_notes(model, error)) &&
        check_network("decoder", &model->decoder, model_decoder_inputs(model),
                      model_has_notes(model) ? NOTE_FRAME_VALUES : model_frame_values(model),
                      error) &&
        (!model->encoder.count ||
         check_network("encoder", &model->encoder, model_encoder_inputs(model), model->latents,
                       error)) &&
        check_synthesis(model, error) && check_curves(model, error) && check_map(model, error) &&
        check_instruments(model, error) && (!model->kit || check_kit(model->kit, error)))
        return true;
    return fail_model(error, path);
}
