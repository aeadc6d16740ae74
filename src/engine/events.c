/* What the engine is told: MIDI, parameters, and new patches, tunings and models. */
#include "engine/engine_internal.h"

#define DRONE_VELOCITY (100.0f / 127)

/* Starts, moves or ends the drone to match its parameters. It hears the first channel's wheels. */
static void keep_drone(Engine *engine)
{
    const float *now = engine->values.now;
    Voice *voice = handle_voice(engine->drone);
    if (now[PARAM_DRONE] == 0) {
        if (voice)
            voice_release(voice, &engine->context);
        engine->drone.voice = NULL;
        return;
    }
    float note = engine->keyboard.tuning.notes[(int)now[PARAM_DRONE_NOTE]];
    int channel = MAX((int)now[PARAM_CHANNEL] - 1, 0);
    Stroke stroke = {
        .note = isnan(note) ? now[PARAM_DRONE_NOTE] : note,
        .velocity = DRONE_VELOCITY,
        .channel = &engine->keyboard.channels[channel],
        .member = channel,
        .is_drone = true,
    };
    if (!voice) {
        voice = voice_pool_take(&engine->pool, keyboard_voice_limit(&engine->keyboard));
        voice_start(voice, &engine->context, &stroke);
        engine->drone = handle_of(voice);
    } else if (stroke.note != voice->stroke.note) {
        stroke.glide_from = voice_note(voice);
        stroke.glide = now[PARAM_GLIDE];
        voice_slide(voice, &stroke);
    }
}

/* Keys that went down under other channel settings might never hear their release. */
static void change_channels(Engine *engine)
{
    Keyboard *keyboard = &engine->keyboard;
    const float *now = engine->values.now;
    for (int i = 0; i < MIDI_CHANNELS; i++)
        channel_reset_controllers(&keyboard->channels[i]);
    channels_set_zones(keyboard->channels, (int)now[PARAM_MPE_LOWER], (int)now[PARAM_MPE_UPPER]);
    keyboard_lift(keyboard, ANY, ANY, ANY);
}

void engine_set(Engine *engine, ParamId id, float value)
{
    float before = engine->values.patch.values[id];
    param_smoother_set(&engine->values, id, value);
    if (engine->values.patch.values[id] == before)
        return;
    switch (id) {
    case PARAM_CHANNEL:
    case PARAM_MPE_LOWER:
    case PARAM_MPE_UPPER:
        change_channels(engine);
        break;
    case PARAM_BEND_RANGE: /* the player's word is newer than any RPN's */
        for (int i = 0; i < MIDI_CHANNELS; i++)
            if (!channel_is_member(engine->keyboard.channels, i))
                engine->keyboard.channels[i].bend_range = -1;
        break;
    case PARAM_LATCH:
        keyboard_update(&engine->keyboard);
        break;
    case PARAM_VOICES:
        voice_pool_shed(&engine->pool, keyboard_voice_limit(&engine->keyboard));
        break;
    case PARAM_DRONE:
    case PARAM_DRONE_NOTE:
        keep_drone(engine);
        break;
    default:
        break;
    }
}

const float *engine_values(const Engine *engine)
{
    return engine->values.patch.values;
}

void engine_set_model(Engine *engine, const Model *model)
{
    engine->context.loaded = (LoadedModel){model, engine->context.loaded.serial + 1};
}

void engine_set_patch(Engine *engine, const Patch *patch)
{
    param_smoother_set_patch(&engine->values, patch);
    keep_drone(engine);
}

void engine_set_morph_target(Engine *engine, const Patch *patch)
{
    param_smoother_set_target(&engine->values, patch);
}

void engine_set_tuning(Engine *engine, const Tuning *tuning)
{
    keyboard_set_tuning(&engine->keyboard, tuning);
    keep_drone(engine);
}

void engine_set_gesture_source(Engine *engine, GestureSource *source)
{
    engine->gesture_source = source;
    if (!source)
        engine->gesture.level = 0;
}

MidiMapper *engine_midi_mapper(Engine *engine)
{
    return engine->controls;
}

void engine_limit_voices(Engine *engine, int limit)
{
    engine->keyboard.voice_limit = MAX(limit, 1);
    voice_pool_shed(&engine->pool, keyboard_voice_limit(&engine->keyboard));
}

void engine_release_source(Engine *engine, int source)
{
    for (int i = 0; i < MIDI_CHANNELS; i++)
        channel_release_source(&engine->keyboard.channels[i], source);
    keyboard_lift(&engine->keyboard, source, ANY, ANY);
}

static void silence(Engine *engine, int channel)
{
    keyboard_silence(&engine->keyboard, channel);
    reverb_hush(engine->reverb);
    if (!handle_voice(engine->drone))
        engine_set(engine, PARAM_DRONE, 0);
}

void engine_panic(Engine *engine)
{
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        Channel *channel = &engine->keyboard.channels[i];
        channel_reset_controllers(channel);
        channel->volume = 1;
        channel->pan = 0;
    }
    silence(engine, ANY);
}

/* The newer zone wins the channels that both want. */
static void configure_zone(Engine *engine, int manager, int members)
{
    ParamId own = manager ? PARAM_MPE_UPPER : PARAM_MPE_LOWER,
            other = manager ? PARAM_MPE_LOWER : PARAM_MPE_UPPER;
    if (members)
        engine_set(engine, other,
                   fminf(engine->values.now[other], (float)(MIDI_CHANNELS - 2 - members)));
    engine_set(engine, own, (float)members);
}

/* Offers a message to the controller map, and returns whether the map has taken it. */
static bool map_control(Engine *engine, MidiMessage message)
{
    bool is_control = midi_type(message) == MIDI_CONTROL;
    if (channel_is_member(engine->keyboard.channels, midi_channel(message)) &&
        (!is_control || message.data1 == CC_SLIDE))
        return false;
    ControlResult result = {.learned = -1};
    bool taken = midi_mapper_process(engine->controls, message, engine_values(engine), &result);
    if (is_control || result.count) {
        engine->last_control = message;
        engine->last_param = result.count ? (int)result.changes[0].id : -1;
    }
    for (int i = 0; i < result.count; i++)
        engine_set(engine, result.changes[i].id, result.changes[i].value);
    if (result.learned >= 0)
        engine_notify(engine, (Notice){NOTICE_LEARNED, .number = result.learned});
    return taken;
}

static void take_control(Engine *engine, int source, MidiMessage message)
{
    Keyboard *keyboard = &engine->keyboard;
    int channel = midi_channel(message);
    bool had_sostenuto = keyboard->channels[channel].sostenuto;
    int members = channels_take(keyboard->channels, source, message);
    if (members >= 0)
        configure_zone(engine, channel, members);
    if (!had_sostenuto && keyboard->channels[channel].sostenuto)
        keyboard_catch(keyboard, channel);

    int control = midi_type(message) == MIDI_CONTROL ? message.data1 : 0;
    if (control == CC_SOUND_OFF)
        silence(engine, channel);
    else if (control == CC_RESET_CONTROLLERS)
        keyboard_key_pressure(keyboard, channel, ANY, 0);
    else if (control >= CC_NOTES_OFF)
        keyboard_lift(keyboard, ANY, channel, ANY);
    keyboard_update(keyboard);
}

static void change_program(Engine *engine, MidiMessage message)
{
    int bank = engine->keyboard.channels[midi_channel(message)].bank;
    if (engine->values.now[PARAM_PROGRAM_CHANGE] != 0)
        engine_notify(engine, (Notice){NOTICE_PROGRAM, .number = bank * 128 + message.data1});
}

static bool is_heard(const Engine *engine, int channel)
{
    int wanted = (int)engine->values.now[PARAM_CHANNEL] - 1;
    return wanted < 0 || channel == wanted || engine->keyboard.channels[channel].manager == wanted;
}

static void reset_system(Engine *engine)
{
    engine_panic(engine);
    channels_reset(engine->keyboard.channels);
    change_channels(engine);
}

void engine_midi(Engine *engine, int source, MidiMessage message)
{
    message.data1 &= 127;
    message.data2 &= 127;
    int type = midi_type(message), channel = midi_channel(message);
    if (message.status == MIDI_RESET)
        reset_system(engine);
    if (type < MIDI_NOTE_OFF || type == MIDI_SYSTEM || !is_heard(engine, channel))
        return;

    if (type == MIDI_NOTE_ON && message.data2)
        keyboard_press(&engine->keyboard, source, channel, message.data1, message.data2);
    else if (type == MIDI_NOTE_ON || type == MIDI_NOTE_OFF)
        keyboard_lift(&engine->keyboard, source, channel, message.data1);
    else if (map_control(engine, message))
        return;
    else if (type == MIDI_KEY_PRESSURE)
        keyboard_key_pressure(&engine->keyboard, channel, message.data1, message.data2);
    else if (type == MIDI_PROGRAM)
        change_program(engine, message);
    else
        take_control(engine, source, message);
}
