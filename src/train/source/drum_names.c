#include "train/source/drum_names.h"

#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/numbers.h"
#include "base/paths.h"
#include "base/words.h"

#define HATS "hat hats hh hihat hihats"
#define TOMS "tom toms"

/* The first row that fits decides. */
static const DrumKind kinds[] = {
    {HATS, "open opened op", {46}},
    {"ohh ohat openhat openhihat", NULL, {46}},
    {HATS, "pedal foot", {44}},
    {HATS " chh chat closedhat closedhihat", NULL, {42, 44}},
    {"rimshot", "snare", {40}},
    {"rim rims rimshot sidestick stick sticks", NULL, {37}},
    {"kick kicks kik bd bassdrum", NULL, {36, 35}},
    {"bass", "drum drums", {36, 35}},
    {"snare snares sd snr snaredrum", NULL, {38, 40}},
    {"clap claps handclap", NULL, {39}},
    {TOMS " floortom lowtom", "low lo floor floortom lowtom", {41, 43}},
    {TOMS " hitom", "high hi hitom", {50, 48}},
    {TOMS " midtom", NULL, {47, 45, 48, 43, 50, 41}},
    {"ride", "bell", {53}},
    {"ride rides", NULL, {51, 59, 53}},
    {"china", NULL, {52}},
    {"splash", NULL, {55}},
    {"crash crashes cymbal cymbals cym", NULL, {49, 57}},
    {"tambourine tamb", NULL, {54}},
    {"cowbell", NULL, {56}},
    {"bongo bongos", NULL, {60, 61}},
    {"conga congas", NULL, {63, 64, 62}},
    {"timbale timbales", NULL, {65, 66}},
    {"agogo", NULL, {67, 68}},
    {"shaker shakers maraca maracas cabasa", NULL, {70, 69}},
    {"guiro", NULL, {73, 74}},
    {"clave claves", NULL, {75}},
    {"woodblock block", NULL, {76, 77}},
    {"cuica", NULL, {78, 79}},
};

static bool has_word(const Words *words, const char *list)
{
    for (int i = 0; i < words->count; i++)
        if (word_is_among(words->items[i].text, list))
            return true;
    return false;
}

static const DrumKind *kind_named(const char *name)
{
    Words words;
    words_split(name, &words);
    for (const DrumKind *kind = kinds; kind < kinds + COUNT(kinds); kind++)
        if (has_word(&words, kind->words) &&
            (!kind->qualifiers || has_word(&words, kind->qualifiers)))
            return kind;
    return NULL;
}

static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) : 0;
}

const DrumKind *drum_kind_of(const char *path)
{
    char name[NAME_SIZE], folder[PATH_MAX];
    file_stem(path, name, sizeof name);
    snprintf(folder, sizeof folder, "%.*s", folder_length(path), path);
    const DrumKind *kind = kind_named(name);
    return kind ? kind : kind_named(folder + folder_length(folder));
}

bool drum_kind_has_key(const DrumKind *kind, int key)
{
    for (int i = 0; kind && i < MOST_DRUM_KEYS; i++)
        if (kind->keys[i] == key)
            return true;
    return false;
}

int drum_stroke_of(const char *path, char *drum, size_t size)
{
    char name[NAME_SIZE];
    Words words;
    file_stem(path, name, sizeof name);
    words_split(name, &words);
    int force = 0;
    snprintf(drum, size, "%.*s/", folder_length(path), path);
    for (const Word *word = words.items; word < words.items + words.count; word++) {
        size_t length = strlen(drum);
        if (word->kind == WORD_LAYER || word->kind == WORD_DYNAMIC)
            force = word->value;
        else if (word_is_among(word->text, "hardest softest"))
            force = *word->text == 'h' ? 127 : 1;
        else if (word->kind != WORD_ROUND_ROBIN)
            snprintf(drum + length, size - length, " %s", word->text);
    }
    return force;
}
