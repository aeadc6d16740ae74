#include "train/source/sfz.h"

#include <ctype.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "base/words.h"

enum { OPCODE_SIZE = 48, LARGEST_KEY_OFFSET = 127 };

#define MOST_FRAMES 4294967296.0

/* The headers that pass opcodes down, outermost first, and then the rest. */
typedef enum { GLOBAL, MASTER, GROUP, REGION, CONTROL, UNUSED_HEADER } Header;

typedef struct {
    const char *path;
    Sfz *sfz;
    Remarks *remarks;
    Header header;
    SfzRegion levels[REGION + 1]; /* their samples point into the text */
    const char *default_path;
    double note_offset, octave_offset;
} Parser;

typedef struct {
    const char *names;
    size_t offset;
    double initial, low, high;
    bool is_key;
} Opcode;

#define NUMBER(field, ...)                                     \
    {                                                          \
#field, offsetof(SfzRegion, field), __VA_ARGS__, false \
    }
#define ALIASED(field, others, ...)                                       \
    {                                                                     \
#field " " others, offsetof(SfzRegion, field), __VA_ARGS__, false \
    }
#define KEY(field, initial)                                        \
    {                                                              \
#field, offsetof(SfzRegion, field), initial, -1, 127, true \
    }

static const Opcode opcodes[] = {
    KEY(lokey, 0),
    KEY(hikey, 127),
    KEY(pitch_keycenter, NAN),
    KEY(sw_last, NAN),
    KEY(sw_lolast, NAN),
    KEY(sw_hilast, NAN),
    KEY(sw_default, NAN),
    KEY(sw_down, NAN),
    KEY(sw_previous, NAN),
    NUMBER(pitch_keytrack, 100, -1200, 1200),
    NUMBER(transpose, 0, -127, 127),
    ALIASED(tune, "pitch", 0, -9600, 9600),
    NUMBER(lovel, 1, 1, 127),
    NUMBER(hivel, 127, 0, 127),
    NUMBER(xfin_lovel, 0, 0, 127),
    NUMBER(xfin_hivel, 0, 0, 127),
    NUMBER(xfout_lovel, 127, 0, 127),
    NUMBER(xfout_hivel, 127, 0, 127),
    NUMBER(lochan, 1, 1, 16),
    NUMBER(lobend, -8192, -8192, 8192),
    NUMBER(hibend, 8192, -8192, 8192),
    NUMBER(lochanaft, 0, 0, 127),
    ALIASED(volume, "gain", 0, -144, 48),
    NUMBER(group_volume, 0, -144, 48),
    NUMBER(master_volume, 0, -144, 48),
    NUMBER(global_volume, 0, -144, 48),
    NUMBER(amplitude, 100, 0, 1000),
    NUMBER(cutoff, INFINITY, 0, 1e6),
    NUMBER(offset, 0, 0, MOST_FRAMES),
    NUMBER(end, MOST_FRAMES, -1, MOST_FRAMES),
    ALIASED(loop_start, "loopstart", NAN, 0, MOST_FRAMES),
    ALIASED(loop_end, "loopend", NAN, 0, MOST_FRAMES),
    NUMBER(ampeg_attack, 0, 0, 100),
    NUMBER(ampeg_hold, 0, 0, 100),
    NUMBER(ampeg_decay, 0, 0, 100),
    NUMBER(ampeg_sustain, 100, 0, 100),
    NUMBER(ampeg_release, 0, 0, 100),
};

/* Opcodes that end in a controller's number. Those with "hd" run from 0 to 1. */
static const struct {
    const char *names;
    size_t offset;
} control_opcodes[] = {
    {"locc lohdcc", offsetof(SfzControl, low)},
    {"hicc hihdcc", offsetof(SfzControl, high)},
    {"xfin_locc", offsetof(SfzControl, fade_in_low)},
    {"xfin_hicc", offsetof(SfzControl, fade_in_high)},
    {"xfout_locc", offsetof(SfzControl, fade_out_low)},
    {"xfout_hicc", offsetof(SfzControl, fade_out_high)},
    {"amplitude_oncc amplitude_cc", offsetof(SfzControl, amplitude)},
    {"amplitude_curvecc", offsetof(SfzControl, amplitude_curve)},
    {"ampeg_release_oncc ampeg_releasecc", offsetof(SfzControl, release)},
};

bool sfz_is_named(const char *path)
{
    return strcasecmp(file_extension(path), "sfz") == 0;
}

static double *field_of(SfzRegion *region, const Opcode *opcode)
{
    return (double *)((char *)region + opcode->offset);
}

static SfzRegion default_region(void)
{
    SfzRegion region = {0};
    for (int i = 0; i < COUNT(opcodes); i++)
        *field_of(&region, &opcodes[i]) = opcodes[i].initial;
    return region;
}

/* Players stop at the first word, so "key=60 ;" is 60. */
static bool read_number(Parser *parser, const char *name, char *value, bool is_key, double *number)
{
    value[strcspn(value, " \t")] = 0;
    bool read = text_to_number(value, number);
    if (!read && is_key) {
        Words words;
        words_split(value, &words);
        read = words.count == 1 && words.items[0].kind == WORD_NOTE;
        *number = read ? words.items[0].value : 0;
    }
    if (!read)
        remarks_add(parser->remarks, "%s: skipped %s=%.40s; give it a number%s", parser->path, name,
                    value, is_key ? " or a note such as c#4" : "");
    else if (is_key && *number >= 0)
        *number = round(*number + parser->note_offset + 12 * parser->octave_offset);
    return read;
}

/* Cuts the controller's number off the end of a name; -1 if there is none. */
static int split_controller(const char *name, char stem[OPCODE_SIZE])
{
    size_t length = strcspn(name, "0123456789");
    snprintf(stem, OPCODE_SIZE, "%.*s", (int)length, name);
    char *end;
    long number = strtol(name + length, &end, 10);
    return name[length] && !*end && number < SFZ_CONTROLLERS ? (int)number : -1;
}

static float controller_value(const char *stem, double number)
{
    return clamp((float)fmax(fmin(number, 1e4), -1e4) * (strstr(stem, "hdcc") ? 127 : 1), -1e4f,
                 1e4f);
}

static void set_in_control(Parser *parser, const char *name, char *value)
{
    char stem[OPCODE_SIZE];
    int controller = split_controller(name, stem);
    double number;
    if (strcmp(name, "default_path") == 0)
        parser->default_path = value;
    else if (controller >= 0 && word_is_among(stem, "set_cc set_hdcc") &&
             read_number(parser, name, value, false, &number))
        parser->sfz->controllers[controller] = clamp(controller_value(stem, number), 0, 127);
    else if (word_is_among(name, "note_offset octave_offset") &&
             read_number(parser, name, value, false, &number))
        *(*name == 'n' ? &parser->note_offset : &parser->octave_offset) =
            fmax(fmin(number, LARGEST_KEY_OFFSET), -LARGEST_KEY_OFFSET);
}

/* NULL if the region already depends on as many controllers as it can hold. */
static SfzControl *control_of(SfzRegion *region, int number)
{
    for (int i = 0; i < region->control_count; i++)
        if (region->controls[i].number == number)
            return &region->controls[i];
    if (region->control_count == SFZ_REGION_CONTROLLERS)
        return NULL;
    region->controls[region->control_count] = (SfzControl){number, .high = 127, .fade_out_low = 127,
                                                           .fade_out_high = 127, .amplitude = NAN};
    return &region->controls[region->control_count++];
}

static void set_control(Parser *parser, SfzRegion *region, const char *name, char *value)
{
    char stem[OPCODE_SIZE];
    int controller = split_controller(name, stem);
    double number;
    if (controller < 0)
        return;
    if (word_is_among(stem, "on_locc on_hicc on_lohdcc on_hihdcc start_locc start_hicc") &&
        *value != '-')
        region->trigger = TRIGGER_RELEASE; /* a pedal's noise */
    for (int i = 0; i < COUNT(control_opcodes); i++) {
        SfzControl *control;
        if (word_is_among(stem, control_opcodes[i].names) &&
            read_number(parser, name, value, false, &number) &&
            (control = control_of(region, controller)))
            *(float *)((char *)control + control_opcodes[i].offset) =
                controller_value(stem, number);
    }
}

static bool begins(const char *value, const char *word)
{
    return strncasecmp(value, word, strlen(word)) == 0;
}

static void set_in_region(Parser *parser, SfzRegion *region, const char *name, char *value)
{
    double number;
    if (strcmp(name, "sample") == 0) {
        region->sample = value;
    } else if (strcmp(name, "trigger") == 0) {
        region->trigger = begins(value, "release")  ? TRIGGER_RELEASE
                          : begins(value, "legato") ? TRIGGER_OTHER
                                                    : TRIGGER_KEY;
    } else if (word_is_among(name, "loop_mode loopmode")) {
        region->loop_mode = begins(value, "loop_") ? LOOP_ON : LOOP_OFF;
    } else if (strcmp(name, "pitch_keycenter") == 0 && begins(value, "sample")) {
        region->pitch_keycenter = NAN;
    } else if (strcmp(name, "key") == 0) {
        if (read_number(parser, name, value, true, &number))
            region->lokey = region->hikey = region->pitch_keycenter = fmax(fmin(number, 127), -1);
    } else {
        for (const Opcode *opcode = opcodes; opcode < opcodes + COUNT(opcodes); opcode++)
            if (word_is_among(name, opcode->names) &&
                read_number(parser, name, value, opcode->is_key, &number))
                *field_of(region, opcode) = fmax(fmin(number, opcode->high), opcode->low);
        set_control(parser, region, name, value);
    }
}

static void set_opcode(Parser *parser, char *name, char *value)
{
    for (char *letter = name; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    size_t length = strlen(value);
    if (length >= 2 && value[0] == '"' && value[length - 1] == '"') {
        value[length - 1] = 0;
        value++;
    }
    if (strlen(name) >= OPCODE_SIZE)
        return;
    if (parser->header == CONTROL || strcmp(name, "default_path") == 0)
        set_in_control(parser, name, value);
    else if (parser->header <= REGION)
        set_in_region(parser, &parser->levels[parser->header], name, value);
}

static bool add_region(Parser *parser, Error *error)
{
    Sfz *sfz = parser->sfz;
    SfzRegion region = parser->levels[REGION];
    if (sfz->count == SFZ_MAX_REGIONS)
        return fail(error, "%s: more than %d regions; train on a part of it", parser->path,
                    SFZ_MAX_REGIONS);
    if (region.sample) {
        char path[SFZ_MAX_PATH_BYTES + 1];
        const char *folder = *region.sample == '*' ? "" : parser->default_path;
        if (strnlen(folder, sizeof path) + strnlen(region.sample, sizeof path) >= sizeof path)
            return fail(error, "%s: the sample '%.40s...' has a path of over %d bytes; shorten it",
                        parser->path, region.sample, SFZ_MAX_PATH_BYTES);
        snprintf(path, sizeof path, "%s%s", folder, region.sample);
        for (char *at = path; (at = strchr(at, '\\'));)
            *at = '/';
        region.sample = *region.sample ? memory_copy_text(path) : NULL;
    }
    if (!(sfz->count & (sfz->count - 1))) /* the room doubles at each power of two */
        sfz->regions = memory_resize(sfz->regions, MAX(2 * (size_t)sfz->count, 1), sizeof region);
    sfz->regions[sfz->count++] = region;
    return true;
}

/* Ends the current header, whose opcodes all the levels under it inherit. */
static bool close_header(Parser *parser, Error *error)
{
    for (int level = (int)parser->header + 1; level <= REGION; level++)
        parser->levels[level] = parser->levels[parser->header];
    return parser->header != REGION || add_region(parser, error);
}

static void open_header(Parser *parser, const char *name)
{
    static const char *const names[] = {"global", "master", "group", "region", "control"};
    Header header = GLOBAL;
    while (header < UNUSED_HEADER && strcasecmp(name, names[header]) != 0)
        header++;
    parser->header = header;
    if (header <= REGION)
        parser->levels[header] = header == GLOBAL ? default_region() : parser->levels[header - 1];
}

static bool is_name_character(char c)
{
    return isalnum((unsigned char)c) || c == '_' || c == '$';
}

/* A value may hold spaces, so it runs to the end of the line, a header or the next opcode. */
static char *value_end(char *value)
{
    for (char *end = value;; end++) {
        end += strcspn(end, "\n<=");
        if (*end != '=')
            return end;
        char *name = end;
        while (name > value && isblank((unsigned char)name[-1]))
            name--;
        while (name > value && is_name_character(name[-1]))
            name--;
        if (name > value && isblank((unsigned char)name[-1]))
            return name - 1;
    }
}

/* Reads the opcodes of one header, ending names and values in place. */
static void parse_opcodes(Parser *parser, char *text)
{
    while (*text) {
        char *name = text;
        while (is_name_character(*text))
            text++;
        char *name_end = text;
        text += strspn(text, " \t");
        if (name == name_end || *text != '=') {
            text += text == name;
            continue;
        }
        char *value = text + 1, *end = value_end(value);
        text = *end ? end + 1 : end;
        *name_end = *end = 0;
        set_opcode(parser, name, text_trim(value));
    }
}

static bool parse_headers(Parser *parser, char *text, Error *error)
{
    open_header(parser, "global");
    for (;;) {
        char *header = strchr(text, '<');
        if (header)
            *header++ = 0;
        parse_opcodes(parser, text);
        if (!close_header(parser, error))
            return false;
        if (!header)
            return true;
        text = header + strcspn(header, ">\n");
        if (*text)
            *text++ = 0;
        open_header(parser, text_trim(header));
    }
}

bool sfz_parse(const char *text, const char *path, SfzIncluder *includer, Sfz *sfz,
               Remarks *remarks, Error *error)
{
    /* Volume, pan and expression start where MIDI has them. */
    *sfz = (Sfz){.controllers = {[7] = 100, [10] = 64, [11] = 127}};
    Parser parser = {path, sfz, remarks, .default_path = ""};
    char *expanded = sfz_expand(text, path, includer, remarks, error);
    bool done = expanded && parse_headers(&parser, expanded, error);
    free(expanded);
    if (done && !sfz->count)
        done = remarks->count
                   ? fail(error, "%s: has no <region>. %s", path, remarks->lines[0])
                   : fail(error, "%s: has no <region>; name the instrument's main SFZ file", path);
    if (!done)
        sfz_clear(sfz);
    return done;
}

bool sfz_read(const char *path, Sfz *sfz, Remarks *remarks, Error *error)
{
    *sfz = (Sfz){0};
    char *text = text_read(path, SFZ_MAX_BYTES, error);
    bool done = text && sfz_parse(text, path, sfz_include_file, sfz, remarks, error);
    free(text);
    return done;
}

void sfz_clear(Sfz *sfz)
{
    for (int i = 0; i < sfz->count; i++)
        free(sfz->regions[i].sample);
    free(sfz->regions);
    *sfz = (Sfz){0};
}
