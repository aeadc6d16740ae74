#include "model/program_names.h"

#include <stdio.h>
#include <string.h>

#include "base/numbers.h"
#include "base/words.h"

/* The first row that fits wins, so "bass clarinet" comes before "bass". */
static const struct {
    int program;
    const char *nouns, *qualifiers; /* one of each must be in the name */
} rows[] = {
    {4, "piano", "electric e"},
    {108, "piano", "thumb"},
    {69, "horn cor", "english anglais"},
    {19, "organ", "church pipe"},
    {20, "organ", "reed"},
    {24, "guitar", "nylon classical spanish"},
    {27, "guitar", "electric clean"},
    {30, "guitar", "distortion distorted"},
    {64, "sax saxophone", "soprano"},
    {65, "sax saxophone", "alto"},
    {66, "sax saxophone", "tenor"},
    {67, "sax saxophone", "baritone bari"},
    {75, "flute pipe pipes", "pan"},
    {10, "box", "music"},
    {114, "drum drums pan", "steel"},
    {14, "bell bells", "tubular"},
    {4, "rhodes wurlitzer epiano", NULL},
    {6, "harpsichord cembalo", NULL},
    {7, "clavinet", NULL},
    {8, "celesta celeste", NULL},
    {9, "glockenspiel glock", NULL},
    {11, "vibraphone vibes", NULL},
    {12, "marimba", NULL},
    {13, "xylophone", NULL},
    {14, "chimes", NULL},
    {15, "dulcimer", NULL},
    {16, "organ hammond", NULL},
    {20, "harmonium", NULL},
    {21, "accordion", NULL},
    {22, "harmonica", NULL},
    {40, "violin", NULL},
    {41, "viola", NULL},
    {42, "cello violoncello", NULL},
    {46, "harp", NULL},
    {47, "timpani", NULL},
    {52, "choir", NULL},
    {53, "voice vocal", NULL},
    {56, "trumpet", NULL},
    {57, "trombone", NULL},
    {58, "tuba", NULL},
    {60, "horn", NULL},
    {65, "sax saxophone", NULL},
    {68, "oboe", NULL},
    {70, "bassoon", NULL},
    {71, "clarinet", NULL},
    {72, "piccolo", NULL},
    {73, "flute", NULL},
    {74, "recorder", NULL},
    {77, "shakuhachi", NULL},
    {79, "ocarina", NULL},
    {104, "sitar", NULL},
    {105, "banjo", NULL},
    {106, "shamisen", NULL},
    {107, "koto", NULL},
    {108, "kalimba", NULL},
    {109, "bagpipe bagpipes", NULL},
    {110, "fiddle", NULL},
    {43, "contrabass doublebass", NULL},
    {43, "bass", "double"},
    {32, "bass", "upright acoustic"},
    {35, "bass", "fretless"},
    {38, "bass", "synth"},
    {33, "bass", "guitar electric"},
    {33, "bass", NULL},
    {25, "guitar", "acoustic"},
    {25, "guitar", NULL},
    {0, "piano grand", NULL},
    {48, "strings", NULL},
    {61, "brass", NULL},
};

static bool has_one_of(const Words *words, const char *list)
{
    for (int i = 0; i < words->count; i++)
        if (word_is_among(words->items[i].text, list))
            return true;
    return false;
}

/* Returns -1 if none fits. */
static int find_row(const Words *words)
{
    for (int i = 0; i < COUNT(rows); i++)
        if (has_one_of(words, rows[i].nouns) &&
            (!rows[i].qualifiers || has_one_of(words, rows[i].qualifiers)))
            return i;
    return -1;
}

int general_midi_guess(const char *name)
{
    Words words;
    words_split(name, &words);
    int row = find_row(&words);
    return row < 0 ? -1 : rows[row].program;
}

int general_midi_named(const char *name)
{
    Words words;
    words_split(name, &words);
    int row = find_row(&words);
    if (row < 0)
        return -1;
    for (int i = 0; i < words.count; i++) {
        const char *word = words.items[i].text, *qualifiers = rows[row].qualifiers;
        if (!word_is_among(word, rows[row].nouns) &&
            !(qualifiers && word_is_among(word, qualifiers)))
            return -1;
    }
    return rows[row].program;
}

void general_midi_words(int program, char *words, size_t size)
{
    *words = 0;
    for (int i = 0; i < COUNT(rows); i++) {
        const char *qualifiers = rows[i].qualifiers;
        size_t length = strlen(words);
        if (rows[i].program == program)
            snprintf(words + length, size - length, "%s%s%s%s", length ? " " : "", rows[i].nouns,
                     qualifiers ? " " : "", qualifiers ? qualifiers : "");
    }
}
