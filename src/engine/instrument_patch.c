#include "engine/instrument_patch.h"

#include "base/numbers.h"

/* The library is recorded dry, so it gets a little of General MIDI 2's usual hall. */
#define INSTRUMENT_REVERB 0.15f
#define HALL_SECONDS 1.8f

/* Leaning on a key makes any instrument a little brighter and louder. Breath brightens it too, so
 * that a struck one answers as well. */
static const Route expression[] = {
    {MOD_PRESSURE, MOD_TILT, -0.5f},
    {MOD_PRESSURE, MOD_GAIN, 2},
    {MOD_BREATH_CONTROL, MOD_TILT, -0.35f},
};

/* Whether it is a solo wind or bowed instrument of General MIDI, which one player slurs on. */
static bool plays_one_line(const Instrument *instrument)
{
    /* Harmonica, violin to contrabass, trumpet to horn, reeds and pipes, fiddle and shanai */
    static const int programs[][2] = {{22, 22}, {40, 43}, {56, 60}, {64, 79}, {110, 111}};
    for (int i = 0; i < COUNT(programs); i++)
        if (instrument->program >= programs[i][0] && instrument->program <= programs[i][1])
            return !instrument->is_kit;
    return false;
}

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
    patch->values[PARAM_SLUR] = plays_one_line(instrument);
    for (int i = 0; i < COUNT(expression); i++)
        routes_set(&patch->routes, expression[i]);
}
