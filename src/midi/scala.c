#include "midi/scala.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"

enum {
    MIDDLE_C = 60,
    FURTHEST =
        100000, /* the largest key, degree, semitone or Hz in a file, so that none overflows */
    UNMAPPED = -1000000, /* the degree of a key marked x */
    LINE_SIZE = 96,      /* bytes of a line that are read; the number comes first */
};

/* Keys that a scale sends outside this range of notes, 0.25 Hz to 100 kHz, are silent. */
static const double LOWEST_NOTE = -60, HIGHEST_NOTE = 163;

typedef struct {
    int count;
    double semitones[SCALA_MAX_NOTES + 1]; /* of each degree; the last is the period */
} Scale;

typedef struct {
    int size; /* 0 puts one degree on each key */
    int first, last, middle, reference, period;
    double reference_note;
    int degrees[SCALA_MAX_NOTES];
} Keyboard;

typedef struct {
    const char *rest, *path;
    int number;
    char buffer[LINE_SIZE], *line;
    Error *error;
} Lines;

/* Moves to the next line that is not a comment, nor blank unless that is allowed. */
static bool next_line(Lines *lines, bool allow_blank)
{
    while (*lines->rest) {
        const char *start = lines->rest + strspn(lines->rest, " \t");
        size_t length = strcspn(start, "\n");
        snprintf(lines->buffer, LINE_SIZE, "%.*s", (int)MIN(length, LINE_SIZE), start);
        lines->rest = start + length + (start[length] == '\n');
        lines->number++;
        lines->line = text_trim(lines->buffer);
        if (*lines->line != '!' && (*lines->line || allow_blank))
            return true;
    }
    return false;
}

static bool need_line(Lines *lines, const char *what)
{
    return next_line(lines, false) ||
           fail(lines->error, "%s: the file ends before %s; check that it is a whole Scala file",
                lines->path, what);
}

static bool fail_line(const Lines *lines, const char *what, const char *remedy)
{
    return fail(lines->error, "%s:%d: '%s' cannot be %s; write %s", lines->path, lines->number,
                lines->line, what, remedy);
}

/* Reads the number at the start of a text, and moves past it and the spaces after it. */
static bool read_number(const char **text, double *number)
{
    char word[LINE_SIZE];
    size_t length = strcspn(*text, " \t/!;\xc2");
    snprintf(word, sizeof word, "%.*s", (int)length, *text);
    *text += length + strspn(*text + length, " \t");
    return text_to_number(word, number);
}

static bool parse_integer(Lines *lines, const char *what, int min, int max, int *number)
{
    const char *text = lines->line;
    char remedy[64];
    double value;
    snprintf(remedy, sizeof remedy, "a whole number from %d to %d", min, max);
    if (!read_number(&text, &value) || value < min || value > max || value != floor(value))
        return fail_line(lines, what, remedy);
    *number = (int)value;
    return true;
}

static bool read_integer(Lines *lines, const char *what, int min, int max, int *number)
{
    return need_line(lines, what) && parse_integer(lines, what, min, max, number);
}

/* A number with a point is in cents, and any other is a ratio. Text may follow either. */
static bool parse_pitch(const char *text, double *semitones)
{
    const char *start = text;
    double above, below = 1;
    if (!read_number(&text, &above))
        return false;
    if (strcspn(start, ".,") < (size_t)(text - start)) {
        *semitones = above / 100;
        return *text != '/' && fabs(*semitones) < FURTHEST;
    }
    if (*text == '/') {
        text += 1 + strspn(text + 1, " \t");
        if (!read_number(&text, &below))
            return false;
    }
    if (above <= 0 || below <= 0)
        return false;
    *semitones = 12 * (log2(above) - log2(below));
    return true;
}

static bool parse_scale(ScalaText file, Scale *scale, Error *error)
{
    Lines lines = {file.text, file.path, .error = error};
    next_line(&lines, true); /* the description */
    /* An editor that adds blank lines makes one of them pass for an empty description. */
    Lines ahead = lines;
    const char *text = next_line(&ahead, false) ? ahead.line : "0";
    double number;
    if (lines.line && !*lines.line && !read_number(&text, &number))
        next_line(&lines, false);

    if (!read_integer(&lines, "the number of notes", 1, SCALA_MAX_NOTES, &scale->count))
        return false;
    for (int degree = 1; degree <= scale->count; degree++) {
        char what[48];
        snprintf(what, sizeof what, "note %d of %d", degree, scale->count);
        if (!need_line(&lines, what))
            return false;
        if (!parse_pitch(lines.line, &scale->semitones[degree]))
            return fail_line(&lines, what, "cents with a point, as in 701.955, or a ratio, as 3/2");
    }
    return true;
}

static bool read_frequency(Lines *lines, double *note)
{
    static const char what[] = "the reference frequency";
    if (!need_line(lines, what))
        return false;
    const char *text = lines->line;
    double hz;
    if (!read_number(&text, &hz) || hz <= 0 || hz > FURTHEST)
        return fail_line(lines, what, "it in Hz, as in 440.0");
    *note = hz_to_note(hz);
    return true;
}

static bool parse_keyboard(ScalaText file, Keyboard *keys, Error *error)
{
    Lines lines = {file.text, file.path, .error = error};
    if (!read_integer(&lines, "the size of the map", 0, SCALA_MAX_NOTES, &keys->size) ||
        !read_integer(&lines, "the first key", 0, MIDI_KEYS - 1, &keys->first) ||
        !read_integer(&lines, "the last key", keys->first, FURTHEST, &keys->last) ||
        !read_integer(&lines, "the middle key", -FURTHEST, FURTHEST, &keys->middle) ||
        !read_integer(&lines, "the reference key", -FURTHEST, FURTHEST, &keys->reference) ||
        !read_frequency(&lines, &keys->reference_note) ||
        !read_integer(&lines, "the degree of the octave", 0, FURTHEST, &keys->period))
        return false;
    for (int i = 0; i < keys->size; i++) { /* unmapped keys at the end may be left out */
        keys->degrees[i] = UNMAPPED;
        if (next_line(&lines, false) && strncasecmp(lines.line, "x", 1) != 0 &&
            !parse_integer(&lines, "a degree or x", -FURTHEST, FURTHEST, &keys->degrees[i]))
            return false;
    }
    return true;
}

static int divide_down(int value, int divisor)
{
    return (int)floor((double)value / divisor);
}

static double degree_pitch(const Scale *scale, int degree)
{
    int periods = divide_down(degree, scale->count);
    return periods * scale->semitones[scale->count] +
           scale->semitones[degree - periods * scale->count];
}

/* Semitones above the scale's first degree, or NaN. */
static double key_pitch(const Scale *scale, const Keyboard *keys, int key)
{
    int steps = key - keys->middle;
    if (!keys->size)
        return degree_pitch(scale, steps);
    int repeats = divide_down(steps, keys->size);
    int degree = keys->degrees[steps - repeats * keys->size];
    if (degree == UNMAPPED)
        return NAN;
    return repeats * degree_pitch(scale, keys->period ? keys->period : scale->count) +
           degree_pitch(scale, degree);
}

static bool tune(const Scale *scale, const Keyboard *keys, const char *path, Tuning *tuning,
                 Error *error)
{
    double root = keys->reference_note - key_pitch(scale, keys, keys->reference);
    if (isnan(root))
        return fail(error, "%s: the reference key, %d, is not mapped; choose one that is", path,
                    keys->reference);
    for (int key = 0; key < MIDI_KEYS; key++) {
        double note = root + key_pitch(scale, keys, key);
        bool retuned = key >= keys->first && key <= keys->last;
        bool sounds = note >= LOWEST_NOTE && note <= HIGHEST_NOTE;
        tuning->notes[key] = !retuned ? (float)key : sounds ? (float)note : NAN;
    }
    return true;
}

bool scala_parse(ScalaText scl, ScalaText kbm, Tuning *tuning, Error *error)
{
    Scale *scale = NEW(Scale, 1);
    scale->count = 12;
    for (int degree = 0; degree <= scale->count; degree++)
        scale->semitones[degree] = degree;
    Keyboard *keys = NEW(Keyboard, 1);
    keys->last = MIDI_KEYS - 1;
    keys->middle = keys->reference = MIDDLE_C;
    keys->reference_note = MIDDLE_C;

    bool done = (!scl.text || parse_scale(scl, scale, error)) &&
                (!kbm.text || parse_keyboard(kbm, keys, error)) &&
                tune(scale, keys, kbm.path, tuning, error);
    free(scale);
    free(keys);
    return done;
}

bool scala_load(const char *scl, const char *kbm, Tuning *tuning, Error *error)
{
    char *scale = NULL, *keys = NULL;
    bool done = (!scl || (scale = text_read(scl, SCALA_MAX_SIZE, error))) &&
                (!kbm || (keys = text_read(kbm, SCALA_MAX_SIZE, error))) &&
                scala_parse((ScalaText){scale, scl}, (ScalaText){keys, kbm}, tuning, error);
    free(scale);
    free(keys);
    return done;
}
