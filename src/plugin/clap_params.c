/* CLAP's hosts draw every parameter as a straight slider, so one with a taper is given as its
 * knob's travel, and shown as its value. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "plugin/clap_internal.h"

static bool is_travel(const OctoneParam *control)
{
    return control->taper != OCTONE_LINEAR && !control->whole;
}

static float to_host(const OctoneParam *control, float value)
{
    return is_travel(control) ? octone_to_travel(control->id, value) : value;
}

static float from_host(const OctoneParam *control, double value)
{
    return is_travel(control) ? octone_from_travel(control->id, (float)value)
                              : (float)(control->whole ? trunc(value) : value);
}

/* -1 if there is none. */
static int find_control(const Plugin *plugin, clap_id id)
{
    const OctoneParam *controls = core_controls(plugin->core);
    for (int i = 0; i < CONTROL_COUNT; i++)
        if ((clap_id)controls[i].id == id)
            return i;
    return -1;
}

static int menu_place(const Plugin *plugin, double value)
{
    return (int)fmax(fmin(value, plugin->sound_count - 1), 0);
}

int params_find_sound(const Plugin *plugin, const char *name, int otherwise)
{
    int shown = atomic_load(&plugin->menu);
    if (plugin->sound_count && strcmp(plugin->sounds[shown].name, name) == 0)
        return shown;
    for (int i = 0; i < plugin->sound_count; i++)
        if (strcmp(plugin->sounds[i].name, name) == 0)
            return i;
    return otherwise;
}

/* ---- The main thread ---- */

static uint32_t count(const clap_plugin_t *clap)
{
    (void)clap;
    return 1 + CONTROL_COUNT;
}

static bool get_info(const clap_plugin_t *clap, uint32_t index, clap_param_info_t *info)
{
    const Plugin *plugin = plugin_of(clap);
    if (index > CONTROL_COUNT)
        return false;
    if (index == 0) {
        *info = (clap_param_info_t){MENU_ID, CLAP_PARAM_IS_STEPPED, .name = "Sound",
                                    .max_value = fmax(plugin->sound_count - 1, 1)};
        return true;
    }
    const OctoneParam *control = &core_controls(plugin->core)[index - 1];
    *info = (clap_param_info_t){
        .id = (clap_id)control->id,
        .flags = CLAP_PARAM_IS_AUTOMATABLE | (control->whole ? CLAP_PARAM_IS_STEPPED : 0),
        .min_value = to_host(control, control->min),
        .max_value = to_host(control, control->max),
        .default_value = to_host(control, plugin->defaults[index - 1]),
    };
    title_of_name(control->name, info->name);
    snprintf(info->module, sizeof info->module, "%s", control->group);
    return true;
}

static bool get_value(const clap_plugin_t *clap, clap_id id, double *value)
{
    Plugin *plugin = plugin_of(clap);
    int i = find_control(plugin, id);
    if (i >= 0)
        *value = to_host(&core_controls(plugin->core)[i], core_value(plugin->core, i));
    else if (id == MENU_ID)
        *value = plugin->menu;
    return i >= 0 || id == MENU_ID;
}

/* A restored sound may be one that this machine lacks, so the present value shows what plays. */
static void describe_sound(Plugin *plugin, int place, char title[TITLE_SIZE])
{
    char name[TITLE_SIZE];
    core_name(plugin->core, name);
    bool is_playing = place == plugin->menu && plugin->chosen == NO_CHOICE;
    if (!plugin->sound_count || (is_playing && strcmp(name, plugin->sounds[place].name) != 0))
        title_of_name(name, title);
    else
        title_of_preset(&plugin->sounds[place], title);
}

static bool value_to_text(const clap_plugin_t *clap, clap_id id, double value, char *text,
                          uint32_t size)
{
    Plugin *plugin = plugin_of(clap);
    int i = find_control(plugin, id);
    if (id == MENU_ID) {
        char title[TITLE_SIZE];
        describe_sound(plugin, menu_place(plugin, value), title);
        snprintf(text, size, "%s", title);
        return true;
    }
    if (i < 0)
        return false;
    const OctoneParam *control = &core_controls(plugin->core)[i];
    float own = fminf(fmaxf(from_host(control, value), control->min), control->max);
    int places = control->whole || fabsf(own) >= 1000 ? 0 : fabsf(own) >= 10 ? 1 : 3;
    if (control->choices)
        snprintf(text, size, "%s", control->choices[(int)own]);
    else
        snprintf(text, size, "%.*f%s%s", places, own, control->unit ? " " : "",
                 control->unit ? control->unit : "");
    return true;
}

static bool text_to_value(const clap_plugin_t *clap, clap_id id, const char *text, double *value)
{
    Plugin *plugin = plugin_of(clap);
    for (int place = 0; id == MENU_ID && place < plugin->sound_count; place++) {
        char title[TITLE_SIZE];
        describe_sound(plugin, place, title);
        if (strcmp(text, title) == 0 || strcmp(text, plugin->sounds[place].name) == 0) {
            *value = place;
            return true;
        }
    }
    int i = find_control(plugin, id);
    float own = i < 0 ? NAN : octone_parse((int)id, text);
    if (isnan(own))
        return false;
    *value = to_host(&core_controls(plugin->core)[i], own);
    return true;
}

const clap_plugin_params_t clap_params = {count,         get_info,      get_value,
                                          value_to_text, text_to_value, clap_flush};

/* ---- The audio thread ---- */

/* Some hosts send every value back after they restore the state. That must change nothing: neither
 * load a sound over the restored one, nor round a value on its way through a taper. */
void params_take(Plugin *plugin, const clap_event_param_value_t *event)
{
    if (isnan(event->value))
        return;
    if (event->param_id == MENU_ID) {
        int place = menu_place(plugin, event->value);
        if (atomic_exchange(&plugin->menu, place) != place) {
            plugin->chosen = place;
            plugin->host->request_callback(plugin->host);
        }
        return;
    }
    int i = find_control(plugin, event->param_id);
    if (i < 0)
        return;
    const OctoneParam *control = &core_controls(plugin->core)[i];
    const Octone *octone = core_octone(plugin->core);
    unsigned edits = octone_edits(octone);
    if ((float)event->value != to_host(control, octone_get(octone, control->id)))
        core_set(plugin->core, i, from_host(control, event->value));
    plugin->told[i] = octone_get(octone, control->id);
    if (plugin->told_edits == edits) /* the host knows of its own change */
        plugin->told_edits = octone_edits(octone);
}

/* Not to be recorded: the host has the MIDI that caused it. */
static void tell(const clap_output_events_t *out, uint32_t time, clap_id id, double value)
{
    clap_event_param_value_t event = {{sizeof event, time, CLAP_CORE_EVENT_SPACE_ID,
                                       CLAP_EVENT_PARAM_VALUE, CLAP_EVENT_DONT_RECORD},
                                      id,
                                      .note_id = -1,
                                      .port_index = -1,
                                      .channel = -1,
                                      .key = -1,
                                      .value = value};
    out->try_push(out, &event.header);
}

void params_tell(Plugin *plugin, const clap_output_events_t *out, uint32_t time)
{
    const Octone *octone = core_octone(plugin->core);
    if (out && plugin->told_edits == octone_edits(octone))
        return;
    plugin->told_edits = octone_edits(octone);
    const char *name = octone_name(octone);
    if (strcmp(name, plugin->told_name) != 0) {
        memcpy(plugin->told_name, name, strlen(name) + 1);
        if (out) {
            int place = params_find_sound(plugin, name, plugin->menu);
            plugin->menu = place;
            tell(out, time, MENU_ID, place);
        }
    }
    const OctoneParam *controls = core_controls(plugin->core);
    for (int i = 0; i < CONTROL_COUNT; i++) {
        float value = octone_get(octone, controls[i].id);
        if (out && value != plugin->told[i])
            tell(out, time, (clap_id)controls[i].id, to_host(&controls[i], value));
        plugin->told[i] = value;
    }
}
