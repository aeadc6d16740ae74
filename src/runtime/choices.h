/* The devices and the tuning that can be chosen while playing, and the file that remembers them.
 * docs/panel.md describes both. */
#pragma once

#include "base/error.h"

#define CHOICES_FILE_NAME "choices.ini" /* in the user's state folder */
#define INPUT_OFF "off"

enum { CHOICE_SIZE = 4096 };

/* Each has a value in text, which is "" for the usual. */
typedef enum {
    CHOICE_OUTPUT, /* a device's name */
    CHOICE_BLOCK,  /* frames */
    CHOICE_INPUT,  /* a device's name, or INPUT_OFF */
    CHOICE_MIDI,   /* names, a line each */
    CHOICE_SCALE,  /* the name of a Scala scale, or from an option its file */
    CHOICE_KEY_MAP,
    CHOICE_COUNT
} Choice;

extern const char *const choice_names[]; /* ends with NULL */

typedef struct {
    bool is_made;
    char value[CHOICE_SIZE];
    char over[CHOICE_SIZE]; /* what the options said when it was made */
} MadeChoice;

typedef struct {
    MadeChoice items[CHOICE_COUNT];
} Choices;

/* A choice stands until the options say something that they did not say when it was made. */
const char *choice_or_option(const MadeChoice *choice, const char *option);

/* A missing file holds none, and a failure leaves none. */
bool choices_load(Choices *choices, const char *path, Error *error);
/* The same for decoded text. */
bool choices_parse(const char *text, const char *path, Choices *choices, Error *error);
bool choices_save(const Choices *choices, const char *path, Error *error);
