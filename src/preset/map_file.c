#include "preset/map_file.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"

enum { MAP_VERSION = 1 };

/* In the order of ControlKind. */
static const char *const kinds[] = {"cc", "cc14", "nrpn", "bend", "pressure", NULL};
static const int highest_numbers[] = {CC_SOUND_OFF - 1, CC_FINE - 1, 16383, 0, 0};

/* The first five are in the order of Encoding. */
enum { WORD_CHANNEL = ENCODING_TOGGLE + 1, WORD_FROM, WORD_TO, WORD_CURVE, WORD_PICKUP };
static const char *const words[] = {"absolute",
                                    "twos-complement",
                                    "binary-offset",
                                    "sign-magnitude",
                                    "toggle",
                                    "channel",
                                    "from",
                                    "to",
                                    "curve",
                                    "pickup",
                                    NULL};

static const double GENTLEST_CURVE = 0.1, STEEPEST_CURVE = 10;

static bool read_control(char **rest, Control *control, Error *error)
{
    int kind;
    if (!ini_choose(ini_next_word(rest), kinds, "kind of control", &kind, error))
        return fail(error, "%s Write it as in 'cc 21'", error->text);
    *control = (Control){.kind = (ControlKind)kind};
    return !highest_numbers[kind] || ini_integer(kinds[kind], ini_next_word(rest), 0,
                                                 highest_numbers[kind], &control->number, error);
}

static bool read_curve(const char *text, float *curve, Error *error)
{
    double number;
    if (!text_to_number(text, &number) || number < GENTLEST_CURVE || number > STEEPEST_CURVE)
        return fail(error, "curve cannot be '%.80s'; use %g to %g, where 1 is straight", text,
                    GENTLEST_CURVE, STEEPEST_CURVE);
    *curve = (float)number;
    return true;
}

static bool read_detail(const char *word, char **rest, Binding *binding, Error *error)
{
    int index;
    if (!ini_choose(word, words, "setting of a control", &index, error))
        return false;
    switch (index) {
    case WORD_CHANNEL:
        return ini_integer("channel", ini_next_word(rest), 1, MIDI_CHANNELS,
                           &binding->control.channel, error);
    case WORD_FROM:
        return param_parse(binding->param, ini_next_word(rest), &binding->low, error);
    case WORD_TO:
        return param_parse(binding->param, ini_next_word(rest), &binding->high, error);
    case WORD_CURVE:
        return read_curve(ini_next_word(rest), &binding->curve, error);
    case WORD_PICKUP:
        binding->pickup = true;
        return true;
    default:
        binding->encoding = (Encoding)index;
        return index == ENCODING_ABSOLUTE || binding->control.kind == CONTROL_CC ||
               fail(error, "only a cc can be %s; remove that word", words[index]);
    }
}

static bool read_binding(ParamId param, char *rest, Binding *binding, Error *error)
{
    Control control;
    if (!read_control(&rest, &control, error))
        return false;
    *binding = binding_plain(param, control);
    for (const char *word; *(word = ini_next_word(&rest));)
        if (!read_detail(word, &rest, binding, error))
            return false;
    return true;
}

static bool add(MidiMap *map, const Binding *binding, Error *error)
{
    if (map->count == MIDI_MAP_MAX_BINDINGS)
        return fail(error, "a map has at most %d lines; remove some", MIDI_MAP_MAX_BINDINGS);
    int sharing = 1;
    for (int i = 0; i < map->count; i++)
        sharing += control_overlaps(map->bindings[i].control, binding->control);
    if (sharing > MIDI_MAP_MAX_CHANGES)
        return fail(error, "one control moves at most %d parameters; remove some",
                    MIDI_MAP_MAX_CHANGES);
    map->bindings[map->count++] = *binding;
    return true;
}

bool control_map_take(MidiMap *map, const IniEntry *entry, Error *error)
{
    ParamId param;
    Binding binding;
    char *text = memory_copy_text(entry->value);
    bool done = param_find(entry->key, &param, error) &&
                read_binding(param, text, &binding, error) && add(map, &binding, error);
    free(text);
    return done;
}

static bool take(void *map, const IniEntry *entry, Error *error)
{
    return control_map_take(map, entry, error);
}

bool control_map_parse(const char *text, const char *path, MidiMap *map, Error *error)
{
    static const char *const sections[] = {"map", "controls", NULL};
    static const IniFormat format = {"controller map", MAP_VERSION, sections, take};
    MidiMap loaded = {0};
    if (!ini_file_parse(text, path, &format, &loaded, error))
        return false;
    *map = loaded;
    return true;
}

bool control_map_load(const char *path, MidiMap *map, Error *error)
{
    char *text = text_read(path, INI_FILE_MAX_SIZE, error);
    bool done = text && control_map_parse(text, path, map, error);
    free(text);
    return done;
}

static void append(char text[BINDING_TEXT_SIZE], const char *word, const char *value)
{
    size_t used = strlen(text);
    snprintf(text + used, BINDING_TEXT_SIZE - used, "%s%s%s%s", used ? " " : "", word,
             value ? " " : "", value ? value : "");
}

void binding_format(const Binding *binding, char text[BINDING_TEXT_SIZE])
{
    Control control = binding->control;
    char value[32];
    text[0] = 0;
    snprintf(value, sizeof value, "%d", control.number);
    append(text, kinds[control.kind], highest_numbers[control.kind] ? value : NULL);
    snprintf(value, sizeof value, "%d", control.channel);
    if (control.channel)
        append(text, words[WORD_CHANNEL], value);
    if (binding->encoding != ENCODING_ABSOLUTE)
        append(text, words[binding->encoding], NULL);
    if (binding->low != params[binding->param].min || binding->high != params[binding->param].max) {
        param_format(binding->param, binding->low, value, sizeof value);
        append(text, words[WORD_FROM], value);
        param_format(binding->param, binding->high, value, sizeof value);
        append(text, words[WORD_TO], value);
    }
    snprintf(value, sizeof value, "%g", binding->curve);
    if (binding->curve != 1)
        append(text, words[WORD_CURVE], value);
    if (binding->pickup)
        append(text, words[WORD_PICKUP], NULL);
}

void control_map_write(FILE *stream, const MidiMap *map)
{
    fputs("\n[controls]\n", stream);
    for (int i = 0; i < map->count; i++) {
        char text[BINDING_TEXT_SIZE];
        binding_format(&map->bindings[i], text);
        ini_write_text(stream, params[map->bindings[i].param].name, text);
    }
}
