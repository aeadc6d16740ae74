#include "preset/orchestra.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

#define PREFIX ORCHESTRA "-"

enum { PLAIN_SIZE = NAME_SIZE - (sizeof PREFIX - 1) };

Model *orchestra_load(Error *error)
{
    char path[PATH_MAX];
    return paths_find_name(RESOURCE_MODEL, ORCHESTRA, path, error) ? model_load(path, false, error)
                                                                   : NULL;
}

int instrument_program(const Instrument *instrument)
{
    return instrument->is_kit         ? KIT_PROGRAM
           : instrument->program >= 0 ? INSTRUMENT_PROGRAMS + instrument->program
                                      : -1;
}

const Instrument *instrument_of_program(const Model *model, int number)
{
    for (int i = 0; i < model->instrument_count; i++)
        if (instrument_program(&model->instruments[i]) == number)
            return &model->instruments[i];
    return NULL;
}

/* Lower-case words with hyphens between them. */
static void make_plain(const char *name, char plain[PLAIN_SIZE])
{
    size_t length = 0;
    bool is_between = false;
    for (const unsigned char *at = (const unsigned char *)name; *at && length < PLAIN_SIZE - 2;
         at++) {
        bool is_letter = isalnum(*at) || *at > 127;
        if (is_letter && is_between && length)
            plain[length++] = '-';
        if (is_letter)
            plain[length++] = (char)tolower(*at);
        is_between = !is_letter;
    }
    plain[length] = 0;
}

void instrument_preset_name(const Instrument *instrument, const ResourceEntry *files, int count,
                            char name[NAME_SIZE])
{
    char plain[PLAIN_SIZE];
    make_plain(instrument->name, plain);
    bool is_taken = false;
    for (int i = 0; i < count; i++)
        is_taken |= text_same_name(files[i].name, plain);
    snprintf(name, NAME_SIZE, "%s%s", is_taken ? PREFIX : "", plain);
}

const Instrument *instrument_of_preset(const Model *model, const char *name)
{
    char wanted[PLAIN_SIZE], plain[PLAIN_SIZE];
    make_plain(name, wanted);
    const char *rest = strncmp(wanted, PREFIX, strlen(PREFIX)) == 0 ? wanted + strlen(PREFIX) : "";
    for (int i = 0; i < model->instrument_count; i++) {
        make_plain(model->instruments[i].name, plain);
        if (*plain && (strcmp(plain, wanted) == 0 || strcmp(plain, rest) == 0))
            return &model->instruments[i];
    }
    return NULL;
}
