/* Turns MIDI controllers into parameter changes, and learns new bindings.
 * Everything but _new and _free is safe in the audio callback. */
#pragma once

#include "engine/params.h"
#include "midi/message.h"

typedef struct Controls Controls;

enum { CONTROLS_MAX_CHANGES = 16 };

typedef struct {
    int count;
    struct {
        ParamId id;
        float value;
    } changes[CONTROLS_MAX_CHANGES];
    int learned; /* the ParamId that this message was bound to, or -1 */
} ControlResult;

/* Starts with CC 70 to 77 on the latents. */
Controls *controls_new(void);
void controls_free(Controls *controls);

/* Offers a channel message other than a note. `values` holds every parameter. Returns true if
 * the message is taken, so that it loses its standard meaning. */
bool controls_process(Controls *controls, MidiMessage message, const float *values,
                      ControlResult *result);
