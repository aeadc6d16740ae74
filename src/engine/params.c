#include "engine/params.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/numbers.h"
#include "base/text.h"
#include "engine/note_value.h"

#define CHOICES(...) .choices = (const char *const[]){__VA_ARGS__, NULL}, .whole = true
#define SWITCH CHOICES("off", "on")
#define NOTE_VALUES CHOICES(NOTE_VALUE_NAMES), .choices_in_short = "off|8/1|...|1/32[d|t]"

/* A route's id has its source's number in the thousands, and its target's in the units. The only
 * route that a new sound has is from an MPE finger's slide to latent1. */
#define ROUTE(TARGET, target, target_number, most, units, SOURCE, source, source_number) \
    {1000 * (source_number) + (target_number),                                           \
     source "_to_" target,                                                               \
     "Modulation",                                                                       \
     -(most),                                                                            \
     most,                                                                               \
     PARAM_##SOURCE##_TO_##TARGET == PARAM_SLIDE_TO_LATENT1,                             \
     "how far " source " moves " target,                                                 \
     .unit = (units),                                                                    \
     .smoothing = 0.01f},
#define ROUTES_FROM(...) MOD_TARGET_LIST(ROUTE, __VA_ARGS__)

const Param params[PARAM_COUNT] = {
#define PARAM(id, ...) {__VA_ARGS__},
#include "engine/params.def"
#undef PARAM
    MOD_SOURCE_LIST(ROUTES_FROM)};

static Route route_of(ParamId id, float amount)
{
    int rank = (int)id - PARAM_FIRST_ROUTE;
    return (Route){(uint8_t)(rank / MOD_TARGETS), (uint8_t)(rank % MOD_TARGETS), amount};
}

float param_read(const float values[PARAM_FIRST_ROUTE], const Routes *routes, ParamId id)
{
    if (id < PARAM_FIRST_ROUTE)
        return values[id];
    Route route = route_of(id, 0);
    return routes_amount(routes, route.source, route.target);
}

void param_write(float values[PARAM_FIRST_ROUTE], Routes *routes, ParamId id, float value)
{
    if (id < PARAM_FIRST_ROUTE)
        values[id] = value;
    else
        routes_set(routes, route_of(id, value));
}

float param_constrain(ParamId id, float value)
{
    const Param *param = &params[id];
    value = isnan(value) ? param->initial : clamp(value, param->min, param->max);
    return param->whole ? roundf(value) : value;
}

/* The value on the scale along which a knob moves evenly. */
static float straighten(Taper taper, float value)
{
    return taper == TAPER_CUBIC ? cbrtf(value) : taper == TAPER_LOG ? logf(value) : value;
}

float param_from_travel(ParamId id, float travel)
{
    const Param *param = &params[id];
    if (travel <= 0 || travel >= 1)
        return travel <= 0 ? param->min : param->max;
    Taper taper = param->taper;
    float x = lerp(straighten(taper, param->min), straighten(taper, param->max), travel);
    return param_constrain(id, taper == TAPER_CUBIC ? x * x * x : taper == TAPER_LOG ? expf(x) : x);
}

float param_to_travel(ParamId id, float value)
{
    const Param *param = &params[id];
    float low = straighten(param->taper, param->min), high = straighten(param->taper, param->max);
    return clamp((straighten(param->taper, param_constrain(id, value)) - low) / (high - low), 0, 1);
}

int param_version(ParamId id)
{
    /* The highest numbers that version 1 has. */
    enum { LAST_ROW = 82, LAST_SOURCE = 8, LAST_TARGET = 12 };
    int number = params[id].id;
    bool is_known = id < PARAM_FIRST_ROUTE
                        ? number <= LAST_ROW
                        : number / 1000 <= LAST_SOURCE && number % 1000 <= LAST_TARGET;
    return is_known ? 1 : 2;
}

bool param_find(const char *name, ParamId *id, Error *error)
{
    for (ParamId i = 0; i < PARAM_COUNT; i++) {
        if (text_same_name(params[i].name, name)) {
            *id = i;
            return true;
        }
    }
    Nearest nearest = {.typed = name};
    for (ParamId i = 0; error && i < PARAM_COUNT; i++) /* slow, so only for a message */
        text_offer(&nearest, params[i].name);
    return fail(error, "no parameter is named '%s'; did you mean '%s'?", name, nearest.best);
}

static bool parse_choice(const Param *param, const char *word, double *number)
{
    static const char *const synonyms[] = {"no", "yes", "false", "true"};
    int count = 0;
    for (; param->choices[count]; count++) {
        if (text_same_name(param->choices[count], word)) {
            *number = count;
            return true;
        }
    }
    for (int i = 0; count == 2 && strcmp(param->choices[1], "on") == 0 && i < COUNT(synonyms);
         i++) {
        if (text_same_name(synonyms[i], word)) {
            *number = i % 2;
            return true;
        }
    }
    return false;
}

bool param_parse(ParamId id, const char *text, float *value, Error *error)
{
    const Param *param = &params[id];
    char copy[96], range[128];
    bool fits = snprintf(copy, sizeof copy, "%s", text) < (int)sizeof copy;
    char *word = text_trim(copy);
    size_t length = strlen(word), unit = param->unit ? strlen(param->unit) : 0;
    if (unit && length > unit && strcasecmp(word + length - unit, param->unit) == 0)
        word[length - unit] = 0;

    double number;
    if (fits &&
        ((param->choices && parse_choice(param, word, &number)) || text_to_number(word, &number)) &&
        fabs(number) < 1e30 && param_constrain(id, (float)number) == (float)number) {
        *value = (float)number;
        return true;
    }
    param_format_range(id, range, sizeof range);
    return fail(error, "%s cannot be '%s'; use %s%s", param->name, text,
                param->whole && !param->choices ? "a whole number from " : "", range);
}

void param_format(ParamId id, float value, char *text, size_t size)
{
    value = param_constrain(id, value);
    if (params[id].choices) {
        snprintf(text, size, "%s", params[id].choices[(int)value]);
        return;
    }
    for (int digits = 6; digits <= 9; digits++) {
        snprintf(text, size, "%.*g", digits, value);
        if ((float)strtod(text, NULL) == value)
            break;
    }
}

void param_format_range(ParamId id, char *text, size_t size)
{
    const Param *param = &params[id];
    if (!param->choices) {
        snprintf(text, size, "%g to %g%s%s", param->min, param->max, param->unit ? " " : "",
                 param->unit ? param->unit : "");
        return;
    }
    if (param->choices_in_short) {
        snprintf(text, size, "%s", param->choices_in_short);
        return;
    }
    size_t used = 0;
    for (int i = 0; param->choices[i] && used < size; i++)
        used += (size_t)snprintf(text + used, size - used, "%s%s", i ? "|" : "", param->choices[i]);
}

ParamId param_listed(int position)
{
    int routes = PARAM_COUNT - PARAM_FIRST_ROUTE, past = position - (PARAM_PATH_SYNC + 1);
    return (ParamId)(past < 0        ? position
                     : past < routes ? PARAM_FIRST_ROUTE + past
                                     : position - routes);
}

json_t *params_to_json(void)
{
    static const char *const tapers[] = {"linear", "cubic", "log"};
    json_t *table = json_array();
    for (int position = 0; position < PARAM_COUNT; position++) {
        const Param *param = &params[param_listed(position)];
        json_t *choices = param->choices ? json_array() : NULL;
        for (int i = 0; choices && param->choices[i]; i++)
            json_array_append_new(choices, json_string(param->choices[i]));
        json_array_append_new(
            table,
            json_pack("{ss ss sf sf sf ss ss sf sb sb ss so* si}", "name", param->name, "group",
                      param->group, "min", param->min, "max", param->max, "default", param->initial,
                      "unit", param->unit ? param->unit : "", "taper", tapers[param->taper],
                      "smoothing", param->smoothing, "whole", param->whole, "setup", param->setup,
                      "help", param->help, "choices", choices, "id", param->id));
    }
    return table;
}
