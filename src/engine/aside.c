/* Keeps the player's own sound while General MIDI or a song has the parts, and gives it back. */
#include "engine/engine_internal.h"

void engine_set_aside(Engine *engine)
{
    Aside *aside = &engine->aside;
    if (aside->part_count)
        return;
    aside->part_count = engine->part_count;
    for (int part = 0; part < engine->part_count; part++) {
        const LiveSound *sound = engine->parts[part].sound;
        aside->parts[part].placement = sound->placement;
        aside->parts[part].model = sound->loaded.model;
        aside->parts[part].patch = sound->values.patch;
    }
    memcpy(aside->channels, engine->keys.channels, sizeof aside->channels);
    aside->retuning = engine->keys.retuning;
}

bool engine_is_aside(const Engine *engine)
{
    return engine->aside.part_count > 0;
}

/* A channel has one copy, so notes that still ring from the change before the last fade out. */
static void leave_channel(Engine *engine, int channel)
{
    const Channel *live = &engine->keys.channels[channel];
    Channel *left = &engine->left_channels[channel];
    bool has_notes = false;
    for (int i = 0; i < engine->pool.count; i++)
        has_notes |= engine->pool.voices[i]->stroke.channel == live;
    if (!has_notes)
        return;
    for (int i = 0; i < engine->pool.count; i++) {
        Voice *voice = engine->pool.voices[i];
        if (voice->stroke.channel == left)
            voice_fade(voice);
        else if (voice->stroke.channel == live && voice != handle_voice(engine->drone))
            voice->stroke.channel = left;
    }
    *left = *live;
    channel_lift_pedals(left);
}

void engine_leave_notes(Engine *engine)
{
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_forget(&engine->parts[part].keyboard, ANY);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        leave_channel(engine, channel);
}

void engine_take_back(Engine *engine)
{
    Aside *aside = &engine->aside;
    Program program = {.part_count = aside->part_count, .parts = aside->parts};
    aside->part_count = 0;
    engine->gm.is_on = engine->gm.came_by_reset = false;
    if (!program.part_count)
        return;
    engine_set(engine, PARAM_GM, 0);
    engine_leave_notes(engine);
    engine_update_zones(engine);
    for (int i = 0; i < MIDI_CHANNELS; i++)
        channel_restore(&engine->keys.channels[i], &aside->channels[i]);
    engine->keys.retuning = aside->retuning;
    parts_load(engine, &program);
    engine_update_polyphony(engine);
}
