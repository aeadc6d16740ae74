/* The one table of parameters, behind --set, presets, controller maps, OSC and the panel. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "engine/routes.h"

/* A parameter's place in `params`, which may move from one release to the next; Param.id does not.
 * After the table's own rows, each possible route has a parameter for its amount, such as
 * PARAM_LFO1_TO_PITCH, so that a route is set, learned and morphed like anything else. */
typedef enum {
#define PARAM(id, ...) PARAM_##id,
#include "engine/params.def"
#undef PARAM
#define ROUTE(TARGET, target, number, most, unit, SOURCE) PARAM_##SOURCE##_TO_##TARGET,
#define ROUTES_FROM(SOURCE, ...) MOD_TARGET_LIST(ROUTE, SOURCE)
    MOD_SOURCE_LIST(ROUTES_FROM)
#undef ROUTES_FROM
#undef ROUTE
        PARAM_COUNT,
    PARAM_FIRST_ROUTE = PARAM_COUNT - MOD_SOURCES * MOD_TARGETS
} ParamId;

/* How a knob's travel spreads over the range. Cubic gives fine control near zero. */
typedef enum { TAPER_LINEAR, TAPER_CUBIC, TAPER_LOG } Taper;

typedef struct {
    int id; /* the same in every release, for hosts that store automation by number */
    const char *name, *group;
    float min, max, initial;
    const char *help;
    const char *unit;             /* or NULL */
    const char *const *choices;   /* names of 0, 1, ..., ending with NULL; or NULL */
    const char *choices_in_short; /* for a message, where they are too many to list; or NULL */
    Taper taper;
    float smoothing; /* time constant in seconds */
    bool whole;      /* whole numbers only */
    bool setup;      /* belongs to the rig: presets and morphing leave it alone */
    bool fleeting;   /* not restored at start */
} Param;

extern const Param params[PARAM_COUNT];

static inline ParamId param_of_route(Route route)
{
    return (ParamId)(PARAM_FIRST_ROUTE + route.source * MOD_TARGETS + route.target);
}

/* For parameters that are stored as an array of the table's rows and a list of routes. Both are
 * safe in the audio callback. */
float param_read(const float values[PARAM_FIRST_ROUTE], const Routes *routes, ParamId id);
void param_write(float values[PARAM_FIRST_ROUTE], Routes *routes, ParamId id, float value);

/* These three are safe in the audio callback. Travel runs from 0 to 1. */
float param_constrain(ParamId id, float value); /* NaN gives the default */
float param_from_travel(ParamId id, float travel);
float param_to_travel(ParamId id, float value);

/* The oldest version of presets and saved state that knows it. */
int param_version(ParamId id);

/* Finds a name in any letter case; the error offers the nearest one. */
bool param_find(const char *name, ParamId *id, Error *error);
/* Reads a number, with or without its unit, or a choice. Refuses one out of range. */
bool param_parse(ParamId id, const char *text, float *value, Error *error);
/* Writes the shortest text that param_parse reads back exactly. */
void param_format(ParamId id, float value, char *text, size_t size);
void param_format_range(ParamId id, char *text, size_t size);

/* The parameter at a position from 0 in listings, where the routes follow their modulators. */
ParamId param_listed(int position);
/* The table as a new JSON array. */
struct json_t *params_to_json(void);
