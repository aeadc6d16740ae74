#include "train/source/general_midi.h"

#include <stddef.h>

#include "base/numbers.h"
#include "train/source/words.h"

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
    {33, "bass", NULL},
    {25, "guitar", NULL},
    {0, "piano grand", NULL},
    {48, "strings", NULL},
    {61, "brass", NULL},
};

const char *general_midi_family(int program)
{
    static const char *const families[] = {"piano",         "chromatic percussion",
                                           "organ",         "guitar",
                                           "bass",          "strings",
                                           "ensemble",      "brass",
                                           "reed",          "pipe",
                                           "synth lead",    "synth pad",
                                           "synth effects", "ethnic",
                                           "percussive",    "sound effects"};
    return program >= 0 && program < 8 * COUNT(families) ? families[program / 8] : "";
}

static bool has_one_of(const Words *words, const char *list)
{
    for (int i = 0; i < words->count; i++)
        if (word_is_among(words->items[i].text, list))
            return true;
    return false;
}

int general_midi_guess(const char *name)
{
    Words words;
    words_split(name, &words);
    for (int i = 0; i < COUNT(rows); i++)
        if (has_one_of(&words, rows[i].nouns) &&
            (!rows[i].qualifiers || has_one_of(&words, rows[i].qualifiers)))
            return rows[i].program;
    return -1;
}

KeyRange general_midi_range(int program)
{
    /* Each row holds up to its program. */
    static const struct {
        int last;
        KeyRange range;
    } ranges[] = {
        {3, {21, 105}},  /* pianos */
        {7, {29, 96}},   /* electric pianos, harpsichord, clavinet */
        {10, {60, 105}}, /* celesta, glockenspiel, music box */
        {12, {45, 93}},  /* vibraphone, marimba */
        {13, {60, 105}}, /* xylophone */
        {14, {53, 84}},  /* tubular bells */
        {23, {36, 96}},  /* dulcimer, organs */
        {31, {40, 88}},  /* guitars */
        {39, {26, 67}},  /* basses */
        {40, {55, 100}}, /* violin */
        {41, {48, 88}},  /* viola */
        {42, {36, 81}},  /* cello */
        {43, {28, 64}},  /* contrabass */
        {46, {28, 100}}, /* tremolo, pizzicato, harp */
        {47, {36, 63}},  /* timpani */
        {51, {28, 96}},  /* string ensembles */
        {55, {43, 84}},  /* voices */
        {56, {52, 88}},  /* trumpet */
        {57, {34, 75}},  /* trombone */
        {58, {26, 62}},  /* tuba */
        {59, {52, 86}},  /* muted trumpet */
        {60, {36, 77}},  /* French horn */
        {63, {36, 91}},  /* brass sections */
        {64, {54, 89}},  /* soprano saxophone */
        {65, {49, 84}},  /* alto */
        {66, {42, 78}},  /* tenor */
        {67, {36, 72}},  /* baritone */
        {68, {58, 93}},  /* oboe */
        {69, {52, 84}},  /* English horn */
        {70, {34, 74}},  /* bassoon */
        {71, {50, 91}},  /* clarinet */
        {72, {72, 106}}, /* piccolo */
        {79, {57, 96}},  /* other pipes */
        {103, {30, 96}}, /* synthesizers */
        {127, {45, 90}},
    };
    int row = 0;
    while (row < COUNT(ranges) - 1 && program > ranges[row].last)
        row++;
    return ranges[row].range;
}
