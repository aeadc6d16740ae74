#include "engine/touch.h"

#include "engine/engine_internal.h"

enum { FINE_STEPS = 128 }; /* in one step of velocity; see channel_velocity */

/* In mono play a key hands its voice to the next, and may get it back, so this is done anew before
 * each touch. */
static void number_voices(Engine *engine, const NumberedNote *note)
{
    for (const Part *part = engine->parts; part < engine->parts + MAX_PARTS; part++) {
        for (int i = 0; i < part->keyboard.count; i++) {
            const HeldKey *held = &part->keyboard.held[i];
            Voice *voice = handle_voice(held->handle);
            if (voice && key_is_down(held) && held->source == note->source &&
                held->channel == note->channel && held->key == note->key)
                voice->stroke.touch.number = note->number;
        }
    }
}

void engine_start_note(Engine *engine, const NumberedNote *note, float velocity)
{
    long steps = lroundf(clamp(velocity * 127, 1, 127) * FINE_STEPS);
    Channel *channel = &engine->keys.channels[note->channel];
    channel->fine_velocity = (int)(steps % FINE_STEPS);
    engine_midi(engine, note->source,
                (MidiMessage){MIDI_NOTE_ON | note->channel, note->key, steps / FINE_STEPS});
    channel->fine_velocity = 0;
    number_voices(engine, note);
    /* No key holds a drum. */
    for (int i = 0; i < engine->pool.count; i++) {
        Voice *voice = engine->pool.voices[i];
        Stroke *stroke = &voice->stroke;
        if (stroke->drum && !stroke->touch.number && stroke->drum->lowest_key == note->key &&
            stroke->member == note->channel && !voice_has_sounded(voice))
            stroke->touch.number = note->number;
    }
}

void engine_touch_note(Engine *engine, const NumberedNote *note, bool is_down, const Touch *touch)
{
    if (is_down)
        number_voices(engine, note);
    for (int i = 0; i < engine->pool.count; i++) {
        Voice *voice = engine->pool.voices[i];
        if (voice->stroke.touch.number == note->number) {
            voice->stroke.touch = *touch;
            voice->changes_heard -= voice_has_sounded(voice); /* so that a steady note wakes */
        }
    }
}

void engine_choke_note(Engine *engine, const NumberedNote *note)
{
    for (int i = 0; i < engine->pool.count; i++)
        if (engine->pool.voices[i]->stroke.touch.number == note->number)
            voice_fade(engine->pool.voices[i]);
}

bool engine_note_sounds(const Engine *engine, const NumberedNote *note)
{
    for (int i = 0; i < engine->pool.count; i++)
        if (engine->pool.voices[i]->stroke.touch.number == note->number)
            return true;
    return false;
}
