#include "base/words.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/numbers.h"

enum { MOST_DIGITS = 6 };

static const struct {
    const char *names;
    int velocity;
} dynamics[] = {
    {"pppp ppp", 20}, {"pp pianissimo", 35}, {"soft quiet", 45}, {"p", 50},
    {"mp", 65},       {"mf medium med", 80}, {"f forte", 100},   {"ff fortissimo loud hard", 115},
    {"fff ffff", 125}};

static bool is_letter(char c)
{
    return isalpha((unsigned char)c) || (unsigned char)c >= 0x80;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

bool word_is_among(const char *word, const char *list)
{
    size_t length = strlen(word);
    for (const char *at = list; length && (at = strstr(at, word)); at++)
        if ((at == list || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

/* Returns the length of the note name that starts here, or 0. */
static int read_note(const char *text, int *key)
{
    static const int semitones[] = {9, 11, 0, 2, 4, 5, 7};
    static const struct {
        const char *sign;
        int step;
    } accidentals[] = {{"sharp", 1},        {"flat", -1},         {"#", 1}, {"s", 1}, {"b", -1},
                       {"\xe2\x99\xaf", 1}, {"\xe2\x99\xad", -1}, {"", 0}};
    int letter = tolower((unsigned char)*text) - 'a', sign = 0;
    if (letter < 0 || letter >= COUNT(semitones))
        return 0;
    while (strncasecmp(text + 1, accidentals[sign].sign, strlen(accidentals[sign].sign)) != 0)
        sign++;
    const char *octave = text + 1 + strlen(accidentals[sign].sign);
    bool negative = octave[0] == '-' && octave[1] == '1';
    octave += negative;
    if (!is_digit(octave[0]) || is_digit(octave[1]))
        return 0;
    *key = 12 * (negative ? 0 : *octave - '0' + 1) + semitones[letter] + accidentals[sign].step;
    return *key >= 0 && *key <= 127 ? (int)(octave + 1 - text) : 0;
}

static int run_length(const char *text)
{
    int length = 1;
    if (is_digit(*text))
        return (int)strspn(text, "0123456789");
    while (is_letter(text[length]) &&
           !(isupper((unsigned char)text[length]) && islower((unsigned char)text[length - 1])))
        length++;
    return length;
}

/* Returns the length of the word that starts here. */
static int read_word(const char *text, Word *word)
{
    int length = read_note(text, &word->value);
    word->kind = length ? WORD_NOTE : WORD_PLAIN;
    length = length ? length : run_length(text);
    for (int i = 0; i < MIN(length, WORD_SIZE - 1); i++)
        word->text[i] = (char)tolower((unsigned char)text[i]);
    if (is_digit(*text) && length <= MOST_DIGITS) {
        word->kind = WORD_NUMBER;
        word->value = (int)strtol(word->text, NULL, 10);
    }
    for (int i = 0; i < COUNT(dynamics); i++) {
        if (word_is_among(word->text, dynamics[i].names)) {
            word->kind = WORD_DYNAMIC;
            word->value = dynamics[i].velocity;
        }
    }
    return length;
}

/* Makes one word of a tag and its number, as in "vel 3". */
static bool join_tag(Word *tag, const Word *number)
{
    if (tag->kind != WORD_PLAIN || number->kind != WORD_NUMBER)
        return false;
    if (word_is_among(tag->text, "v vl vel velo velocity layer dyn"))
        tag->kind = WORD_LAYER;
    else if (word_is_among(tag->text, "rr robin seq take tk var"))
        tag->kind = WORD_ROUND_ROBIN;
    else
        return false;
    tag->value = number->value;
    return true;
}

void words_split(const char *name, Words *words)
{
    words->count = 0;
    for (bool joined = false; *name && words->count < MOST_WORDS;) {
        if (!is_letter(*name) && !is_digit(*name)) {
            name++;
            joined = false;
            continue;
        }
        Word word = {.joined = joined};
        name += read_word(name, &word);
        if (!words->count || !join_tag(&words->items[words->count - 1], &word))
            words->items[words->count++] = word;
        joined = true;
    }
}

bool words_name_a_noise(const char *name)
{
    Words words;
    words_split(name, &words);
    for (int i = 0; i < words.count; i++)
        if (word_is_among(words.items[i].text, "noise noises release releases rel keyoff keyup"))
            return true;
    return false;
}

KeyName key_name(int key)
{
    static const char *const letters[] = {"C",  "C#", "D",  "D#", "E",  "F",
                                          "F#", "G",  "G#", "A",  "A#", "B"};
    KeyName name;
    snprintf(name.text, sizeof name.text, "%s%d", letters[key % 12], key / 12 - 1);
    return name;
}
