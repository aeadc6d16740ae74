#include "engine/instrument_patch.h"

/* The library is recorded dry, so it gets a little of General MIDI 2's usual hall. */
#define INSTRUMENT_REVERB 0.15f
#define HALL_SECONDS 1.8f

void instrument_place(const Model *model, const Instrument *instrument, Patch *patch)
{
    float *knobs = patch->values + PARAM_LATENT1;
    model_instrument_knobs(model, instrument, knobs);
    for (int i = 0; instrument->is_kit && i < KNOBS; i++)
        knobs[i] = params[PARAM_LATENT1 + i].initial;
    patch->values[PARAM_DRUMS] = instrument->is_kit;
}

void instrument_patch(const Model *model, const Instrument *instrument, Patch *patch)
{
    patch_reset(patch);
    instrument_place(model, instrument, patch);
    patch->values[PARAM_REVERB] = INSTRUMENT_REVERB;
    patch->values[PARAM_REVERB_TIME] = HALL_SECONDS;
}
