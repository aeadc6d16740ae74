/* The engine's side of the microphone: it takes a gesture each quantum, and plays it. */
#include "engine/engine_internal.h"

static FollowMode follow_mode(const Engine *engine)
{
    return engine->gesture_source ? (FollowMode)first_sound(engine)->values.now[PARAM_FOLLOW]
                                  : FOLLOW_OFF;
}

/* Turns the input into a gesture. What its source plays itself joins the first part's sound. */
static void listen_to_input(Engine *engine)
{
    LiveSound *sound = first_sound(engine);
    Gesture *gesture = &engine->gesture;
    int quantum = engine->context.quantum;
    bus_open(&sound->bus, quantum);
    engine->gesture_source->process(engine->gesture_source, engine->input, quantum,
                                    sound->values.now, &engine->keys.tuning, gesture,
                                    sound->bus.samples[0]);
    memcpy(sound->bus.samples[1], sound->bus.samples[0], (size_t)quantum * sizeof(float));
    for (int i = 0; i < gesture->midi_count; i++)
        engine_notify(engine, (Notice){NOTICE_MIDI, .message = gesture->midi[i]});
}

/* It has no key to wait for, so after a change of sound it fades out and starts again. */
static void render_followed_voice(Engine *engine)
{
    Voice *voice = &engine->followed;
    const Gesture *gesture = &engine->gesture;
    if (follow_mode(engine) != FOLLOW_VOICE || (voice->active && !voice->sound->is_current))
        voice_fade(voice);
    else if (!voice->active && gesture->level > 0)
        voice_start(voice, &engine->context, first_sound(engine),
                    &(Stroke){.note = gesture->note, .velocity = 1});
    if (voice->active)
        voice_render(voice, &engine->context, gesture);
}

const Gesture *following_render(Engine *engine)
{
    if (engine->gesture_source)
        listen_to_input(engine);
    render_followed_voice(engine);
    return follow_mode(engine) == FOLLOW_CHORD ? &engine->gesture : NULL;
}
