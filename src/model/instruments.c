/* A model's named instruments. */
#include <stdio.h>
#include <string.h>

#include "base/numbers.h"
#include "base/text.h"
#include "base/words.h"
#include "model/model.h"
#include "model/program_names.h"

/* A misspelling has at most this many wrong letters, or one in so many if that is more. */
enum { TYPO_LETTERS = 2, LETTERS_PER_TYPO = 3 };

typedef bool NameTest(const Instrument *instrument, const char *name);

static bool has_name(const Instrument *instrument, const char *name)
{
    return text_same_name(instrument->name, name);
}

/* "Slap Bass 1" for "slap bass". */
static bool is_first_of_name(const Instrument *instrument, const char *name)
{
    char first[NAME_SIZE + 2];
    snprintf(first, sizeof first, "%s 1", name);
    return has_name(instrument, first);
}

static bool is_kit_by_name(const Instrument *instrument, const char *name)
{
    Words words;
    words_split(name, &words);
    for (int i = 0; i < words.count; i++)
        if (!word_is_among(words.items[i].text, "drum drums drumkit drumset kit set percussion"))
            return false;
    return words.count && instrument->is_kit;
}

static bool holds_name(const Instrument *instrument, const char *name)
{
    return *name && strcasestr(instrument->name, name);
}

static bool is_named_program(const Instrument *instrument, const char *name)
{
    return instrument->program >= 0 && instrument->program == general_midi_named(name);
}

static bool holds_words(const Instrument *instrument, const char *name)
{
    Words words;
    words_split(name, &words);
    for (int i = 0; i < words.count; i++)
        if (!strcasestr(instrument->name, words.items[i].text))
            return false;
    return words.count > 0;
}

static bool is_guessed_program(const Instrument *instrument, const char *name)
{
    return instrument->program >= 0 && instrument->program == general_midi_guess(name);
}

typedef struct {
    int count;
    const Instrument *first, *second;
} Matches;

static Matches find_matches(const Model *model, NameTest *passes, const char *name)
{
    Matches matches = {0};
    for (int i = 0; i < model->instrument_count; i++) {
        const Instrument *instrument = &model->instruments[i];
        if (!passes(instrument, name))
            continue;
        if (++matches.count == 1)
            matches.first = instrument;
        else if (matches.count == 2)
            matches.second = instrument;
    }
    return matches;
}

/* The name that was likely meant, or NULL. */
static const char *suggest(const Model *model, const char *name)
{
    Nearest nearest = {.typed = name};
    for (int i = 0; i < model->instrument_count; i++)
        text_offer(&nearest, model->instruments[i].name);
    if (nearest.distance <= MAX(TYPO_LETTERS, (int)strlen(name) / LETTERS_PER_TYPO))
        return nearest.best;
    const Instrument *guess = find_matches(model, is_guessed_program, name).first;
    return guess ? guess->name : NULL;
}

const Instrument *model_find_instrument(const Model *model, const char *name, Error *error)
{
    /* From the surest. The first that singles one out decides. */
    static NameTest *const tests[] = {is_kit_by_name, is_first_of_name, holds_name,
                                      is_named_program, holds_words};
    Matches several = find_matches(model, has_name, name);
    if (several.count)
        return several.first;
    for (int i = 0; i < COUNT(tests); i++) {
        Matches matches = find_matches(model, tests[i], name);
        if (matches.count == 1)
            return matches.first;
        several = several.count ? several : matches;
    }
    const char *likely = suggest(model, name);
    if (!model->instrument_count)
        error_set(error, true, "the model %s has no named instruments; choose another with --model",
                  model->name);
    else if (several.count > 2)
        error_set(error, true, "'%.80s' could be '%s', '%s' or %d more; give more of the name",
                  name, several.first->name, several.second->name, several.count - 2);
    else if (several.count == 2)
        error_set(error, true, "'%.80s' could be '%s' or '%s'; give more of the name", name,
                  several.first->name, several.second->name);
    else if (likely)
        error_set(error, true, "the model %s has no instrument '%.80s'; did you mean '%s'?",
                  model->name, name, likely);
    else
        error_set(error, true,
                  "the model %s has no instrument '%.80s'; 'octone instruments' lists them",
                  model->name, name);
    return NULL;
}

void model_instrument_knobs(const Model *model, const Instrument *instrument, float knobs[KNOBS])
{
    model_latents_to_knobs(model, instrument->latents, knobs);
}

const Instrument *model_drum(const Model *model, int key)
{
    for (int i = 0; model->kit && i < model->kit->instrument_count; i++)
        if (model->kit->instruments[i].lowest_key == key)
            return &model->kit->instruments[i];
    return NULL;
}

void model_drum_knobs(const Instrument *drum, float knobs[KNOBS])
{
    for (int i = 0; i < KNOBS; i++)
        knobs[i] = clamp(knobs[i] + drum->latents[i] / 2, 0, 1);
}
