#include "train/source/file_names.h"

#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "train/source/velocities.h"

enum {
    COLUMNS = 4, /* note names, or numbers, that are considered in one name */
    ABSENT = -1,
    MIDI_VALUES = 128,
    LOWEST_NUMBERED_KEY = 12, /* a set with lower numbers is counting its files */
    HIGHEST_NUMBERED_KEY = 120,
    MOST_LAYERS = 32, /* a set with higher numbers states velocities */
};

/* The places in a row of fields. */
enum { NOTES = 0, NUMBERS = COLUMNS, LAYER = 2 * COLUMNS, DYNAMIC, FIELDS };

typedef struct {
    int fields[FIELDS];
} Row;

/* One field over all the names. */
typedef struct {
    int present, distinct, lowest, highest;
    bool seen[MIDI_VALUES];
} Column;

static Row read_row(const char *name)
{
    char bare[PATH_MAX];
    size_t extension = strlen(file_extension(name));
    snprintf(bare, sizeof bare, "%.*s", (int)(strlen(name) - extension), name);
    Words words;
    words_split(bare, &words);
    Row row;
    for (int i = 0; i < FIELDS; i++)
        row.fields[i] = ABSENT;
    for (int i = 0, notes = 0, numbers = 0; i < words.count; i++) {
        const Word *word = &words.items[i];
        if (word->kind == WORD_NOTE && word->joined && word[-1].kind == WORD_NOTE && notes)
            row.fields[NOTES + --notes] = ABSENT; /* "C4B4" is a take over that range */
        else if (word->kind == WORD_NOTE && notes < COLUMNS)
            row.fields[NOTES + notes++] = word->value;
        else if (word->kind == WORD_NUMBER && numbers < COLUMNS)
            row.fields[NUMBERS + numbers++] = word->value;
        else if (word->kind == WORD_LAYER && word->value < MIDI_VALUES)
            row.fields[LAYER] = word->value;
        else if (word->kind == WORD_DYNAMIC)
            row.fields[DYNAMIC] = word->value;
    }
    return row;
}

static Column survey(const Row *rows, int count, int field)
{
    Column column = {.lowest = INT_MAX};
    for (int i = 0; i < count; i++) {
        int value = rows[i].fields[field];
        if (value == ABSENT)
            continue;
        column.present++;
        column.lowest = MIN(column.lowest, value);
        column.highest = MAX(column.highest, value);
        if (value < MIDI_VALUES) {
            column.distinct += !column.seen[value];
            column.seen[value] = true;
        }
    }
    return column;
}

/* The note name that varies most, or failing that the first number that could be a key. */
static int choose_key_field(const Column *columns, int count)
{
    int best = NOTES;
    for (int i = NOTES; i < NUMBERS; i++)
        if (columns[i].distinct >= columns[best].distinct)
            best = i;
    if (columns[best].distinct > 1)
        return best;
    for (int i = NUMBERS; i < LAYER; i++) {
        const Column *column = &columns[i];
        bool varies = column->distinct > 1 || (count == 1 && !columns[best].present);
        bool beside_one_note = columns[best].present && column->highest > 0 && count < 8;
        if (varies && !beside_one_note && 2 * column->present > count &&
            column->lowest >= LOWEST_NUMBERED_KEY && column->highest <= HIGHEST_NUMBERED_KEY)
            return i;
    }
    return columns[best].present ? best : ABSENT;
}

/* A bare number is taken for a velocity only if its few values recur from key to key. */
static int choose_velocity_field(const Column *columns, int count, int key_field)
{
    int tagged = columns[DYNAMIC].distinct > columns[LAYER].distinct ? DYNAMIC : LAYER;
    if (2 * columns[tagged].present > count)
        return tagged;
    for (int i = NUMBERS; i < LAYER && key_field != ABSENT; i++)
        if (i != key_field && columns[i].present == count && columns[i].distinct > 1 &&
            2 * columns[i].distinct <= count && columns[i].highest > MOST_LAYERS &&
            columns[i].highest < MIDI_VALUES)
            return i;
    return ABSENT;
}

static int velocity_of_layer(const Column *layers, int layer)
{
    int below = 0;
    for (int i = 0; i < layer; i++)
        below += layers->seen[i];
    return layers->distinct == 1 ? USUAL_VELOCITY
                                 : velocity_of_rank((below + 0.5f) / (float)layers->distinct);
}

Naming file_names_read(const char *const *names, int count, NamedNote *notes)
{
    Row *rows = NEW(Row, count);
    Column columns[FIELDS];
    for (int i = 0; i < count; i++)
        rows[i] = read_row(names[i]);
    for (int i = 0; i < FIELDS; i++)
        columns[i] = survey(rows, count, i);
    int keys = choose_key_field(columns, count);
    int velocities = choose_velocity_field(columns, count, keys);
    bool layered = velocities == LAYER && columns[LAYER].highest <= MOST_LAYERS;
    for (int i = 0; i < count; i++) {
        int key = keys == ABSENT ? ABSENT : rows[i].fields[keys];
        int value = velocities == ABSENT ? ABSENT : rows[i].fields[velocities];
        notes[i].key = key == ABSENT ? NO_KEY : key;
        notes[i].velocity = value == ABSENT ? 0
                            : layered       ? velocity_of_layer(&columns[LAYER], value)
                                            : MAX(value, 1);
    }
    free(rows);
    return (Naming){keys >= NUMBERS, velocities >= NUMBERS && velocities < LAYER,
                    velocities != ABSENT && velocities != DYNAMIC && !layered};
}
