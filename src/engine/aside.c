/* Keeps the player's own sound while General MIDI or a song has the parts, and gives it back. */
#include "engine/engine_internal.h"

int engine_own_parts(const Engine *engine, PartSetup parts[MAX_PARTS])
{
    if (engine_is_aside(engine)) {
        memcpy(parts, engine->aside.parts, (size_t)engine->aside.part_count * sizeof *parts);
        return engine->aside.part_count;
    }
    for (int part = 0; part < engine->part_count; part++) {
        const LiveSound *sound = engine->parts[part].sound;
        parts[part].placement = sound->placement;
        parts[part].model = sound->loaded.model;
        /* Most of a patch is room for a path, and a plug-in copies it in every automated block. */
        const Patch *patch = &sound->values.patch;
        memcpy(&parts[part].patch, patch,
               offsetof(Patch, path.points) + (size_t)patch->path.count * sizeof(PathPoint));
    }
    return engine->part_count;
}

void engine_set_own(Engine *engine, ParamId id, float value)
{
    if (!engine_is_aside(engine) || params[id].setup) {
        engine_set(engine, id, value);
        return;
    }
    patch_set(&engine->aside.parts->patch, id, param_constrain(id, value));
    engine->edits++;
}

float engine_get_own(const Engine *engine, ParamId id)
{
    bool is_aside = engine_is_aside(engine) && !params[id].setup;
    return patch_get(is_aside ? &engine->aside.parts->patch : engine_patch(engine, 0), id);
}

void engine_set_aside(Engine *engine)
{
    Aside *aside = &engine->aside;
    if (aside->part_count)
        return;
    aside->part_count = engine_own_parts(engine, aside->parts);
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
