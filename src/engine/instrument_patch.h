/* The sound of one of a model's instruments, for its preset and for General MIDI's parts alike.
 * Safe in the audio callback. */
#pragma once

#include "engine/patch.h"

/* Whether instrument_place moves a parameter. */
static inline bool instrument_places(ParamId id)
{
    return id <= PARAM_LATENT8 || id == PARAM_DRUMS;
}

/* Moves only the latents, and the switch between the keys' notes and the kit's drums. */
void instrument_place(const Model *model, const Instrument *instrument, Patch *patch);
/* Makes the whole patch. */
void instrument_patch(const Model *model, const Instrument *instrument, Patch *patch);
