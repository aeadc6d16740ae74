#include "plugin/controls.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define SHORTEST_TIME 0.0001f /* seconds: under one step of the envelopes */

void controls_describe(OctoneParam controls[CONTROL_COUNT])
{
    static const char *const names[] = {
#define CONTROL(name) #name,
#include "plugin/controls.def"
#undef CONTROL
    };
    OctoneParam param;
    for (int index = 0; octone_param(index, &param); index++)
        for (int i = 0; i < CONTROL_COUNT; i++)
            if (strcmp(names[i], param.name) == 0)
                controls[i] = param;
}

static bool is_acronym(const char *word, size_t length)
{
    static const char *const acronyms[] = {"lfo", "mpe", "gm"};
    for (size_t i = 0; i < sizeof acronyms / sizeof *acronyms; i++)
        if (strlen(acronyms[i]) == length && strncmp(acronyms[i], word, length) == 0)
            return true;
    return false;
}

void title_of_name(const char *name, char title[TITLE_SIZE])
{
    if (strcmp(name, "gm") == 0)
        name = "General MIDI";
    size_t used = 0;
    for (const char *at = name; *at && used < TITLE_SIZE - 2;) {
        size_t length = strspn(at, "abcdefghijklmnopqrstuvwxyz");
        bool capitals = is_acronym(at, length);
        for (size_t i = 0; i < length && used < TITLE_SIZE - 2; i++, at++)
            title[used++] = (char)(capitals || at == name ? *at - 'a' + 'A' : *at);
        if (length && isdigit((unsigned char)*at))
            title[used++] = ' ';
        if (!length) {
            title[used++] = (char)(*at == '_' || *at == '-' ? ' ' : *at);
            at++;
        }
    }
    title[used] = 0;
}

void title_of_preset(const OctonePreset *preset, char title[TITLE_SIZE])
{
    if (preset->kind == OCTONE_INSTRUMENT)
        snprintf(title, TITLE_SIZE, "%.32s: %.200s", preset->category, preset->description);
    else
        title_of_name(preset->name, title);
}

static bool is_time(const OctoneParam *control)
{
    return control->taper == OCTONE_CUBIC && control->unit && strcmp(control->unit, "s") == 0;
}

bool port_is_logarithmic(const OctoneParam *control)
{
    return control->taper == OCTONE_LOG || is_time(control);
}

float port_of_value(const OctoneParam *control, float value)
{
    return is_time(control) && value < SHORTEST_TIME ? SHORTEST_TIME : value;
}

/* With some room, since a host's slider may stop a rounding error short of its end. */
float value_of_port(const OctoneParam *control, float port)
{
    return is_time(control) && port < 1.01f * SHORTEST_TIME ? 0 : port;
}
