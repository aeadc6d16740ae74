/* The parameters that both plug-ins show, and the words that hosts show for them. */
#pragma once

#include "library/octone.h"

enum {
#define CONTROL(name) CONTROL_##name,
#include "plugin/controls.def"
#undef CONTROL
    CONTROL_COUNT
};

enum { TITLE_SIZE = 256 };

/* An LV2 plug-in's ports. Each control follows as one more. */
enum { PORT_EVENTS, PORT_REPLIES, PORT_LEFT, PORT_RIGHT, PORT_INPUT, PORT_LATENCY, PORT_CONTROLS };

#define PLUGIN_URI "urn:octone:instrument"
#define PLUGIN_FILE_URI PLUGIN_URI "#file"     /* the model or preset that the user chooses */
#define PLUGIN_PRESET_URI PLUGIN_URI "#preset" /* in a factory preset's state, its name */
#define PLUGIN_STATE_URI PLUGIN_URI "#state"
/* KXStudio's feature by which an LV2 plug-in asks its host to move a control port. */
#define PORT_REQUEST_URI "http://kx.studio/ns/lv2ext/control-input-port-change-request"
#define PLUGIN_DESCRIPTION "A neural synthesizer: eight latents move between real instruments"

void controls_describe(OctoneParam controls[CONTROL_COUNT]);

/* Makes "LFO 1 to cutoff" of "lfo1_to_cutoff". */
void title_of_name(const char *name, char title[TITLE_SIZE]);
void title_of_preset(const OctonePreset *preset, char title[TITLE_SIZE]);

/* An LV2 port has no cubic taper, and a logarithmic one cannot reach 0. So a time's port is
 * logarithmic down to a value that stands for 0. */
bool port_is_logarithmic(const OctoneParam *control);
float port_of_value(const OctoneParam *control, float value);
float value_of_port(const OctoneParam *control, float port);
