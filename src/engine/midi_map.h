/* Turns MIDI controllers into parameter changes, and learns new bindings.
 * Everything but _new and _free is safe in the audio callback. */
#pragma once

#include "engine/params.h"
#include "midi/message.h"

enum { CONTROLS_MAX_BINDINGS = 256, CONTROLS_MAX_CHANGES = 16 };

typedef enum {
    CONTROL_CC,
    CONTROL_CC14, /* `number`, under 32, with its low bits in `number` + 32 */
    CONTROL_NRPN,
    CONTROL_BEND,
    CONTROL_PRESSURE,
} ControlKind;

typedef struct {
    ControlKind kind;
    int number;  /* 0 for bend and pressure */
    int channel; /* 1 to 16, or 0 for any */
} Control;

/* What the values of a CONTROL_CC mean. The other kinds are absolute. */
typedef enum {
    ENCODING_ABSOLUTE,
    ENCODING_TWOS_COMPLEMENT, /* an encoder: 1 is a step up, 127 a step down */
    ENCODING_BINARY_OFFSET,   /* 65 up, 63 down */
    ENCODING_SIGN_MAGNITUDE,  /* 1 up, 65 down */
    ENCODING_TOGGLE,          /* a button: each press goes to the other end */
} Encoding;

typedef struct {
    ParamId param;
    Control control;
    Encoding encoding;
    float low, high; /* the parameter's values at the two ends; `low` may be the greater */
    float curve;     /* the control's position is raised to this power */
    bool pickup;     /* soft takeover: the control does nothing until it reaches the value */
} Binding;

/* Plain data, copied by value. */
typedef struct {
    int count;
    Binding bindings[CONTROLS_MAX_BINDINGS];
} ControlMap;

/* An absolute, straight binding over the parameter's whole range. */
Binding binding_plain(ParamId param, Control control);
/* Whether one message could move both. */
bool control_overlaps(Control a, Control b);
/* CC 70 to 77 on the latents. */
void control_map_reset(ControlMap *map);

typedef struct Controls Controls;

typedef struct {
    int count;
    struct {
        ParamId id;
        float value;
    } changes[CONTROLS_MAX_CHANGES];
    int learned; /* the ParamId whose binding this message made or refined, or -1 */
} ControlResult;

/* Starts with the map of control_map_reset. */
Controls *controls_new(void);
void controls_free(Controls *controls);

void controls_set_map(Controls *controls, const ControlMap *map);
const ControlMap *controls_map(const Controls *controls);

/* Binds the next `count` different knobs that move to the parameters from `first` on, in place of
 * what those knobs and parameters had. (PARAM_LATENT1, 8) learns the latents; a count of 0
 * cancels. Pedals, bank selection, RPNs and mode messages are never learned. */
void controls_learn(Controls *controls, ParamId first, int count);
/* The ParamId that waits for a knob, or -1. */
int controls_learning(const Controls *controls);
/* Removes a parameter's bindings. */
void controls_forget(Controls *controls, ParamId param);

/* Offers a channel message other than a note. `values` holds every parameter. Returns true if
 * the message is taken, so that it loses its standard meaning. */
bool controls_process(Controls *controls, MidiMessage message, const float *values,
                      ControlResult *result);
