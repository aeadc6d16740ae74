/* The one table of parameters, behind --set, presets, controller maps, OSC and the panel. */
#pragma once

#include <stddef.h>

#include "base/error.h"

typedef enum {
#define PARAM(id, ...) PARAM_##id,
#include "engine/params.def"
#undef PARAM
    PARAM_COUNT
} ParamId;

/* How a knob's travel spreads over the range. Cubic gives fine control near zero. */
typedef enum { TAPER_LINEAR, TAPER_CUBIC, TAPER_LOG } Taper;

typedef struct {
    const char *name, *group;
    float min, max, initial;
    const char *help;
    const char *unit;           /* or NULL */
    const char *const *choices; /* names of 0, 1, ..., ending with NULL; or NULL */
    Taper taper;
    float smoothing; /* time constant in seconds */
    bool whole;      /* whole numbers only */
    bool setup;      /* belongs to the rig: presets and morphing leave it alone */
    bool fleeting;   /* not restored at start */
} Param;

extern const Param params[PARAM_COUNT];

/* These three are safe in the audio callback. Travel runs from 0 to 1. */
float param_constrain(ParamId id, float value); /* NaN gives the default */
float param_from_travel(ParamId id, float travel);
float param_to_travel(ParamId id, float value);

/* Finds a name in any letter case; the error offers the nearest one. */
bool param_find(const char *name, ParamId *id, Error *error);
/* Reads a number, with or without its unit, or a choice. Refuses one out of range. */
bool param_parse(ParamId id, const char *text, float *value, Error *error);
/* Writes the shortest text that param_parse reads back exactly. */
void param_format(ParamId id, float value, char *text, size_t size);
void param_format_range(ParamId id, char *text, size_t size);

/* The table as a new JSON array. */
struct json_t *params_to_json(void);
