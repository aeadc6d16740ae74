/* A model's named instruments. */
#include <string.h>

#include "base/numbers.h"
#include "base/text.h"
#include "model/model.h"

const Instrument *model_find_instrument(const Model *model, const char *name, Error *error)
{
    const Instrument *partial[2] = {NULL, NULL};
    Nearest nearest = {.typed = name};
    for (int i = 0; i < model->instrument_count; i++) {
        const Instrument *instrument = &model->instruments[i];
        if (text_same_name(instrument->name, name))
            return instrument;
        if (*name && strcasestr(instrument->name, name))
            partial[partial[0] != NULL] = instrument;
        text_offer(&nearest, instrument->name);
    }
    if (partial[0] && !partial[1])
        return partial[0];
    if (!model->instrument_count)
        error_set(error, true, "the model %s has no named instruments; choose another with --model",
                  model->name);
    else if (partial[1])
        error_set(error, true, "'%.80s' could be '%s' or '%s'; give more of the name", name,
                  partial[0]->name, partial[1]->name);
    else if (nearest.best)
        error_set(error, true, "the model %s has no instrument '%.80s'; did you mean '%s'?",
                  model->name, name, nearest.best);
    else
        error_set(error, true,
                  "the model %s has no instrument '%.80s'; 'octone instruments' lists them",
                  model->name, name);
    return NULL;
}

void model_instrument_knobs(const Model *model, const Instrument *instrument, float knobs[KNOBS])
{
    model_latents_to_knobs(model, instrument->latents, knobs);
}

const Instrument *model_drum(const Model *model, int key)
{
    for (int i = 0; model->kit && i < model->kit->instrument_count; i++)
        if (model->kit->instruments[i].lowest_key == key)
            return &model->kit->instruments[i];
    return NULL;
}

void model_drum_knobs(const Instrument *drum, float knobs[KNOBS])
{
    for (int i = 0; i < KNOBS; i++)
        knobs[i] = clamp(knobs[i] + drum->latents[i] / 2, 0, 1);
}
