/* General MIDI's sound controllers and sends, which shape a part's sound and outlast its program
 * changes. */
#include "engine/engine_internal.h"

enum { CENTRE = 64, USUAL_REVERB = 40 };

/* The sends when their controllers are at the top. */
#define MOST_REVERB 0.5f
#define MOST_CHORUS 1.0f

/* Each of these controllers moves one parameter, and the like of it in what a model has learned. */
static const struct {
    int control;
    ParamId id;
    size_t amount; /* its offset in a NoteShape */
    float (*shaped)(const NoteShape *shape, float own);
} shapers[GM_SHAPERS] = {
    {CC_ATTACK, PARAM_ATTACK, offsetof(NoteShape, attack), shaped_attack},
    {CC_DECAY, PARAM_DECAY, offsetof(NoteShape, decay), shaped_decay},
    {CC_RELEASE, PARAM_RELEASE, offsetof(NoteShape, release), shaped_release},
    {CC_VIBRATO_RATE, PARAM_VIBRATO_RATE, offsetof(NoteShape, vibrato_rate), shaped_vibrato_rate},
    {CC_VIBRATO_DEPTH, PARAM_VIBRATO, offsetof(NoteShape, vibrato_depth), shaped_vibrato_depth},
    {CC_VIBRATO_DELAY, PARAM_VIBRATO_DELAY, offsetof(NoteShape, vibrato_delay),
     shaped_vibrato_delay},
};

/* What the user has set holds against a song. */
static bool is_held(const Engine *engine, ParamId id)
{
    const float *settings = engine->programs->settings;
    return settings && !isnan(settings[id]);
}

static void set_unless_held(Engine *engine, int channel, ParamId id, float value)
{
    if (!is_held(engine, id))
        param_smoother_set(&engine->parts[channel].sound->values, id, value);
}

/* A drum is released only when another chokes it, which must stay quick. */
static void apply_shaper(Engine *engine, int channel, int shaper)
{
    const GmPart *part = &engine->gm.parts[channel];
    const NoteShape *shape = &engine->keys.channels[channel].shape;
    ParamId id = shapers[shaper].id;
    if (id != PARAM_RELEASE || part->program != GM_KIT)
        set_unless_held(engine, channel, id, shapers[shaper].shaped(shape, part->own[shaper]));
}

static void apply_send(Engine *engine, int channel, int control)
{
    const GmPart *part = &engine->gm.parts[channel];
    if (control == CC_REVERB)
        set_unless_held(engine, channel, PARAM_REVERB, MOST_REVERB * (float)part->reverb / 127);
    else
        set_unless_held(engine, channel, PARAM_CHORUS, MOST_CHORUS * (float)part->chorus / 127);
}

void sound_controls_reset(GmPart *part)
{
    part->reverb = USUAL_REVERB;
    part->chorus = 0;
}

void sound_controls_start(Engine *engine, int channel)
{
    const float *own = engine_patch(engine, channel)->values;
    for (int i = 0; i < GM_SHAPERS; i++) {
        engine->gm.parts[channel].own[i] = own[shapers[i].id];
        apply_shaper(engine, channel, i);
    }
    apply_send(engine, channel, CC_REVERB);
    apply_send(engine, channel, CC_CHORUS);
    if (engine->gm.reverb_time > 0)
        set_unless_held(engine, channel, PARAM_REVERB_TIME, engine->gm.reverb_time);
}

void sound_controls_set_reverb_time(Engine *engine, float seconds)
{
    engine->gm.reverb_time = seconds;
    for (int i = 0; i < MIDI_CHANNELS; i++)
        set_unless_held(engine, i, PARAM_REVERB_TIME, seconds);
}

bool sound_controls_take(Engine *engine, int number, int control, int value)
{
    GmPart *part = &engine->gm.parts[number];
    Channel *channel = &engine->keys.channels[number];
    float amount = midi_bipolar(value, CENTRE);
    if (control == CC_REVERB || control == CC_CHORUS) {
        *(control == CC_REVERB ? &part->reverb : &part->chorus) = value;
        apply_send(engine, number, control);
        return true;
    }
    if (control == CC_BRIGHTNESS || control == CC_RESONANCE) {
        *(control == CC_BRIGHTNESS ? &channel->brightness : &channel->resonance) = amount;
        return true;
    }
    int shaper = 0;
    while (shaper < GM_SHAPERS && shapers[shaper].control != control)
        shaper++;
    if (shaper < GM_SHAPERS && !is_held(engine, shapers[shaper].id)) {
        memcpy((char *)&channel->shape + shapers[shaper].amount, &amount, sizeof amount);
        channel->changes++;
        apply_shaper(engine, number, shaper);
    }
    return shaper < GM_SHAPERS;
}
