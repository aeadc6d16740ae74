/* The sound of one of a model's instruments, for its preset and for General MIDI's parts alike.
 * Safe in the audio callback. */
#pragma once

#include "engine/patch.h"

/* Moves only the latents, and the switch between the keys' notes and the kit's drums. */
void instrument_place(const Model *model, const Instrument *instrument, Patch *patch);
/* Makes the whole patch. */
void instrument_patch(const Model *model, const Instrument *instrument, Patch *patch);
