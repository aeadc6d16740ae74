#include "app/chosen_settings.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/numbers.h"

static void join_lines(Names names, char text[CHOICE_SIZE])
{
    for (int i = 0, used = 0; i < names.count && used < CHOICE_SIZE; i++)
        used += snprintf(text + used, (size_t)(CHOICE_SIZE - used), "%s%s", i ? "\n" : "",
                         names.items[i]);
}

void choice_of_options(const LiveSettings *options, Choice choice, char value[CHOICE_SIZE])
{
    const AudioSettings *audio = &options->audio;
    const char *const texts[CHOICE_COUNT] = {
        [CHOICE_OUTPUT] = audio->device,
        [CHOICE_INPUT] = audio->input ? audio->input_device : INPUT_OFF,
        [CHOICE_SCALE] = options->scl,
        [CHOICE_KEY_MAP] = options->kbm,
    };
    snprintf(value, CHOICE_SIZE, "%s", texts[choice] ? texts[choice] : "");
    if (choice == CHOICE_BLOCK && audio->block)
        snprintf(value, CHOICE_SIZE, "%d", audio->block);
    if (choice == CHOICE_MIDI)
        join_lines(audio->midi, value);
}

static bool differs(const LiveSettings *options, Choice choice, const char *value)
{
    char option[CHOICE_SIZE];
    choice_of_options(options, choice, option);
    return strcmp(option, value) != 0;
}

static Names split_lines(char *text, const char *names[MAX_CHOSEN_NAMES])
{
    int count = 0;
    for (char *line; count < MAX_CHOSEN_NAMES && (line = strsep(&text, "\n"));)
        if (*line)
            names[count++] = line;
    return (Names){count, names};
}

void chosen_settings_fill(ChosenSettings *chosen, const LiveSettings *options,
                          const DeviceReport *report)
{
    AudioSettings *audio = &chosen->audio;
    *audio = options->audio;
    memcpy(chosen->output, report->values[CHOICE_OUTPUT], CHOICE_SIZE);
    memcpy(chosen->input, report->values[CHOICE_INPUT], CHOICE_SIZE);
    memcpy(chosen->midi, report->values[CHOICE_MIDI], CHOICE_SIZE);
    if (differs(options, CHOICE_OUTPUT, chosen->output))
        audio->device = *chosen->output ? chosen->output : NULL;
    if (differs(options, CHOICE_INPUT, chosen->input)) {
        audio->input = strcmp(chosen->input, INPUT_OFF) != 0;
        audio->input_device = audio->input && *chosen->input ? chosen->input : NULL;
    }
    if (differs(options, CHOICE_MIDI, chosen->midi))
        audio->midi = split_lines(chosen->midi, chosen->names);
    long block = strtol(report->values[CHOICE_BLOCK], NULL, 10);
    audio->block = (int)MIN(MAX(block, 0), AUDIO_MAX_BLOCK);
}
