/* Between the options of live play and the text of runtime/choices.h. */
#pragma once

#include "app/live_settings.h"
#include "runtime/runtime_devices.h"

enum { MAX_CHOSEN_NAMES = 64 };

/* What the options say about a choice. */
void choice_of_options(const LiveSettings *options, Choice choice, char value[CHOICE_SIZE]);

/* Settings, with the text that they point to. It must not be copied. */
typedef struct {
    AudioSettings audio;
    char output[CHOICE_SIZE], input[CHOICE_SIZE], midi[CHOICE_SIZE];
    const char *names[MAX_CHOSEN_NAMES];
} ChosenSettings;

/* The options' own settings, but for the report's values that differ from theirs. */
void chosen_settings_fill(ChosenSettings *chosen, const LiveSettings *options,
                          const DeviceReport *report);
