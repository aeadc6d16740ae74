#include "app/live_settings.h"

#include <string.h>

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_inputs(const Names *a, const Names *b)
{
    bool same = a->count == b->count;
    for (int i = 0; same && i < a->count; i++)
        same = same_text(a->items[i], b->items[i]);
    return same;
}

bool live_settings_same_midi(const LiveSettings *a, const LiveSettings *b)
{
    return same_inputs(&a->audio.midi, &b->audio.midi) && same_text(a->midi_out, b->midi_out);
}

bool live_settings_same_audio(const LiveSettings *a, const LiveSettings *b)
{
    return a->system == b->system && same_text(a->audio.device, b->audio.device) &&
           a->audio.input == b->audio.input &&
           same_text(a->audio.input_device, b->audio.input_device) &&
           a->audio.rate == b->audio.rate && a->audio.block == b->audio.block &&
           same_inputs(&a->audio.midi, &b->audio.midi);
}

bool live_settings_same_network(const LiveSettings *a, const LiveSettings *b)
{
    return a->web == b->web && a->osc == b->osc && same_text(a->listen, b->listen);
}

bool live_settings_same_recording(const LiveSettings *a, const LiveSettings *b)
{
    return same_text(a->record, b->record);
}

bool live_settings_same_corpus(const LiveSettings *a, const LiveSettings *b)
{
    return same_text(a->corpus, b->corpus);
}
