/* Turns MIDI controllers into parameter changes, and learns new bindings.
 * Everything but _new and _free is safe in the audio callback. */
#pragma once

#include "engine/patch.h"
#include "midi/message.h"

enum { MIDI_MAP_MAX_BINDINGS = 256, MIDI_MAP_MAX_CHANGES = 16 };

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
    Binding bindings[MIDI_MAP_MAX_BINDINGS];
} MidiMap;

/* An absolute, straight binding over the parameter's whole range. */
Binding binding_plain(ParamId param, Control control);
/* Whether one message could move both. */
bool control_overlaps(Control a, Control b);
/* CC 70 to 77 on the latents. */
void midi_map_reset(MidiMap *map);

typedef struct MidiMapper MidiMapper;

typedef struct {
    int count;
    struct {
        ParamId id;
        float value;
    } changes[MIDI_MAP_MAX_CHANGES];
    int learned; /* the ParamId whose binding this message made or refined, or -1 */
} ControlResult;

/* Starts with the map of midi_map_reset. */
MidiMapper *midi_mapper_new(void);
void midi_mapper_free(MidiMapper *mapper);

/* Forgets where the knobs were and which NRPNs were selected, and keeps the map. */
void midi_mapper_reset(MidiMapper *mapper);

void midi_mapper_set_map(MidiMapper *mapper, const MidiMap *map);
const MidiMap *midi_mapper_map(const MidiMapper *mapper);

/* Binds the next `count` different knobs that move to the parameters from `first` on, in place of
 * what those knobs and parameters had. (PARAM_LATENT1, 8) learns the latents; a count of 0
 * cancels. Pedals, bank selection, RPNs and mode messages are never learned. */
void midi_mapper_learn(MidiMapper *mapper, ParamId first, int count);
/* The ParamId that waits for a knob, or -1. */
int midi_mapper_learning(const MidiMapper *mapper);
/* Removes a parameter's bindings. */
void midi_mapper_forget(MidiMapper *mapper, ParamId param);

/* Offers a channel message other than a note. `patch` has the values that it would change. Returns
 * true if the message is taken, so that it loses its standard meaning. */
bool midi_mapper_process(MidiMapper *mapper, MidiMessage message, const Patch *patch,
                         ControlResult *result);
