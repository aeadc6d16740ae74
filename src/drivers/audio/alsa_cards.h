/* Tells sound cards apart, to guess which one the player is listening to. */
#pragma once

#include <stdbool.h>

/* From the least likely to the most: whoever adds a card to a machine means to use it. */
typedef enum { CARD_VIRTUAL, CARD_HDMI, CARD_BUILT_IN, CARD_ADD_ON, CARD_USB } CardKind;

typedef struct {
    CardKind kind;
    char name[80];
} Card;

/* By the name that the kernel gives its driver, and the names of the card and its output. */
CardKind alsa_card_kind(const char *driver, const char *name);

/* Describes one output of a card; false if there is no such output. */
bool alsa_card_describe(int number, int output, Card *card);
bool alsa_card_describe_input(int number, int input, Card *card);
