/* The words and numbers in the name of a file, folder or preset. */
#pragma once

#include <stdbool.h>

enum { MOST_WORDS = 48, WORD_SIZE = 24, NO_KEY = -1 };

typedef enum {
    WORD_PLAIN,
    WORD_NUMBER,      /* "060" */
    WORD_NOTE,        /* "C4", "c#3", "Db2", "Cs4": the value is the MIDI key, with C4 at 60 */
    WORD_DYNAMIC,     /* "mf", "soft": the value is a usual velocity for it */
    WORD_LAYER,       /* "v3", "vel100": the value is the number */
    WORD_ROUND_ROBIN, /* "rr2", "take 7" */
} WordKind;

typedef struct {
    WordKind kind;
    int value;
    bool joined;          /* nothing parts it from the word before */
    char text[WORD_SIZE]; /* in lower case */
} Word;

typedef struct {
    int count;
    Word items[MOST_WORDS];
} Words;

/* Words end at punctuation, between letters and digits, and before a capital in "GrandPiano". */
void words_split(const char *name, Words *words);

/* Whether a list such as "wav flac ogg" holds the word. */
bool word_is_among(const char *word, const char *list);

/* Whether the name says that the sound is a release, a pedal or some other noise. */
bool words_name_a_noise(const char *name);

typedef struct {
    char text[8];
} KeyName;

/* "C#4" for 61. */
KeyName key_name(int key);
