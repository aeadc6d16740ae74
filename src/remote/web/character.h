/* Says in a musician's words what each latent does, by measuring the model around a place. */
#pragma once

#include "model/model.h"

/* What moving a knob one way does. */
typedef struct {
    const char *word;          /* such as "brighter"; "" if little changes */
    const Instrument *towards; /* one of the model's that lies that way, or NULL */
} Effect;

/* `effects` gets that of lowering the knob, and then that of raising it, for a key at `note`. */
void character_describe(const Model *model, const float knobs[KNOBS], int knob, float note,
                        MlpScratch *scratch, Effect effects[2]);
