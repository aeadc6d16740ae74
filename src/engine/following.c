/* The engine's side of the microphone: it takes a gesture each quantum, and plays it. */
#include "engine/engine_internal.h"

#include "engine/drums.h"

/* dB that bring a struck note or a drum, whose velocity comes from the input's level, near that
 * level. A key is played lower, to leave room for chords. */
#define STRUCK_BOOST_DB 9.0f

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
    float played[MAX_QUANTUM];
    for (int i = 0; i < quantum; i++)
        played[i] = 0.5f * (engine->output[0][i] + engine->output[1][i]);
    bus_open(&sound->bus, quantum);
    engine->gesture_source->process(engine->gesture_source, engine->input, played, quantum,
                                    sound->values.now, &engine->keys.tuning, gesture,
                                    sound->bus.samples[0]);
    memcpy(sound->bus.samples[1], sound->bus.samples[0], (size_t)quantum * sizeof(float));
    for (int i = 0; i < gesture->midi_count; i++)
        engine_notify(engine, (Notice){NOTICE_MIDI, .message = gesture->midi[i]});
}

/* A sustained instrument's note begins with the input's pitch, and lasts as long. Before and after,
 * the same voice plays the input's noise. */
static void articulate(Voice *voice, const Gesture *gesture)
{
    bool is_sung = gesture->force > 0;
    if (is_sung && !voice->stroke.is_sung) {
        voice->modulation.age = 0;
        voice->stroke.velocity = NOTE_STEADY_VELOCITY;
        unfold_reset(&voice->timbre.unfolding);
    }
    voice->stroke.is_sung = is_sung;
}

/* It has no key to wait for, so after a change of sound it fades out and starts again. */
static void render_followed_voice(Engine *engine, bool wanted)
{
    Voice *voice = &engine->followed;
    const Gesture *gesture = &engine->gesture;
    if (!wanted || (voice->active && !voice->sound->is_current))
        voice_fade(voice);
    else if (!voice->active && gesture->level > 0)
        voice_start(voice, &engine->context, first_sound(engine),
                    &(Stroke){.note = gesture->note, .velocity = 1});
    if (!voice->active)
        return;
    if (!voice_is_fading(voice))
        articulate(voice, gesture);
    voice_render(voice, &engine->context, gesture);
}

/* The voice adds these to a key's note, and the input's pitch is already the right one. */
static float struck_note(const Gesture *gesture, const LiveSound *sound)
{
    const float *now = sound->values.now;
    return gesture->latest.note - now[PARAM_TRANSPOSE] - (float)sound->placement.transpose -
           12 * log2f(now[PARAM_REFERENCE] / 440);
}

static void strike_note(Engine *engine)
{
    const Gesture *gesture = &engine->gesture;
    LiveSound *sound = first_sound(engine);
    Stroke stroke = {.velocity = gesture->latest.velocity,
                     .boost = STRUCK_BOOST_DB + gain_to_db(gesture->latest.gain),
                     .channel = &engine->followed_channel};
    Voice *voice = NULL;
    if (gesture->style == STYLE_DRUMS) {
        voice = drums_strike(&engine->pool, &engine->context, sound, gesture->latest.key, stroke);
    } else {
        stroke.note = struck_note(gesture, sound);
        for (int k = 0; k < KNOBS; k++)
            stroke.knobs[k] = gesture->knobs[k] - 0.5f;
        voice = voice_pool_take(&engine->pool, sound);
        voice_start(voice, &engine->context, sound, &stroke);
    }
    engine->followed_note = voice ? handle_of(voice) : (VoiceHandle){0};
}

/* A struck note rings until the next, or until the input ends. A drum rings out. */
static void play_notes(Engine *engine, bool wanted)
{
    const GestureNote *latest = &engine->gesture.latest;
    Voice *voice = handle_voice(engine->followed_note);
    if (voice && (latest->damped || (!voice->stroke.drum && (latest->begins || !wanted)))) {
        voice_release(voice, &engine->context);
    } else if (voice && !voice->stroke.drum && latest->corrects) {
        voice->stroke.velocity = latest->velocity;
        voice->stroke.note = struck_note(&engine->gesture, voice->sound);
    }
    if (wanted && latest->begins)
        strike_note(engine);
}

const Gesture *following_render(Engine *engine)
{
    if (engine->gesture_source)
        listen_to_input(engine);
    FollowMode mode = follow_mode(engine);
    bool strikes = gesture_strikes(&engine->gesture);
    render_followed_voice(engine, mode == FOLLOW_VOICE && !strikes);
    play_notes(engine, mode == FOLLOW_VOICE && strikes);
    return mode == FOLLOW_CHORD ? &engine->gesture : NULL;
}
