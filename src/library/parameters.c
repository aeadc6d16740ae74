/* The parameters, by the ids that never change. */
#include <math.h>

#include "library/instance_internal.h"

bool octone_param(int index, OctoneParam *param)
{
    static const OctoneTaper tapers[] = {
        [TAPER_LINEAR] = OCTONE_LINEAR, [TAPER_CUBIC] = OCTONE_CUBIC, [TAPER_LOG] = OCTONE_LOG};
    if (index < 0 || index >= PARAM_COUNT)
        return false;
    const Param *row = &params[param_listed(index)];
    *param = (OctoneParam){row->id,      row->name,    row->group, row->help,
                           row->unit,    row->choices, row->min,   row->max,
                           row->initial, row->whole,   row->setup, tapers[row->taper]};
    return true;
}

/* A switch, since a host may set or read every parameter in every block. */
ParamId param_of_id(int id)
{
    switch (id) {
#define PARAM(ID, number, ...) \
    case (number):             \
        return PARAM_##ID;
#include "engine/params.def"
#undef PARAM
#define ROUTE(TARGET, target, target_number, most, unit, SOURCE, source, source_number) \
    case 1000 * (source_number) + (target_number):                                      \
        return PARAM_##SOURCE##_TO_##TARGET;
#define ROUTES_FROM(...) MOD_TARGET_LIST(ROUTE, __VA_ARGS__)
        MOD_SOURCE_LIST(ROUTES_FROM)
    default:
        return PARAM_COUNT;
    }
}

void octone_set(Octone *octone, int id, float value)
{
    ParamId place = param_of_id(id);
    if (place < PARAM_COUNT)
        engine_set_own(octone->engine, place, value);
}

float octone_get(const Octone *octone, int id)
{
    ParamId place = param_of_id(id);
    return place < PARAM_COUNT ? engine_get_own(octone->engine, place) : NAN;
}

float octone_to_travel(int id, float value)
{
    ParamId place = param_of_id(id);
    return place < PARAM_COUNT ? param_to_travel(place, value) : NAN;
}

float octone_from_travel(int id, float travel)
{
    ParamId place = param_of_id(id);
    return place < PARAM_COUNT ? param_from_travel(place, travel) : NAN;
}

typedef struct {
    ParamId place;
    const char *text;
    float value;
} Parsing;

static bool parse(void *context, Error *error)
{
    Parsing *parsing = context;
    return param_parse(parsing->place, parsing->text, &parsing->value, error);
}

float octone_parse(int id, const char *text)
{
    static const Host silent;
    Parsing parsing = {param_of_id(id), .text = text};
    return parsing.place < PARAM_COUNT && host_run(&silent, parse, &parsing, text) ? parsing.value
                                                                                   : NAN;
}
