/* What the engine is told: parameters and MIDI. A message starts at engine_midi, at the end. */
#include "engine/engine_internal.h"

#include "engine/drums.h"

#define DRONE_VELOCITY (100.0f / 127)

/* These two reach every part, since one may hold keys from before the program last changed. */
static void lift_keys(Engine *engine, int source, int channel, int key)
{
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_lift(&engine->parts[part].keyboard, source, channel, key);
}

static void update_keyboards(Engine *engine)
{
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_update(&engine->parts[part].keyboard);
}

void engine_lift_overdue_keys(Engine *engine)
{
    if (engine_now(engine) < engine->keys.deadline)
        return;
    engine->keys.deadline = INFINITY;
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_lift_overdue(&engine->parts[part].keyboard);
}

/* ---- Parameters ---- */

/* The drone hears the wheels of the first part's channel. */
void engine_update_drone(Engine *engine)
{
    LiveSound *sound = first_sound(engine);
    const float *now = sound->values.now;
    Voice *voice = handle_voice(engine->drone);
    if (voice && (now[PARAM_DRONE] == 0 || voice->sound != sound)) {
        if (voice->sound == sound || voice_has_sounded(voice))
            voice_release(voice, &engine->context);
        else
            voice_stop(voice);
        voice = engine->drone.voice = NULL;
    }
    if (now[PARAM_DRONE] == 0)
        return;
    int channel = MAX(placement_channel(&sound->placement, now) - 1, 0);
    float note = key_note(&engine->keys, channel, (int)now[PARAM_DRONE_NOTE]);
    Stroke stroke = {
        .note = isnan(note) ? now[PARAM_DRONE_NOTE] : note,
        .velocity = DRONE_VELOCITY,
        .channel = &engine->keys.channels[channel],
        .member = channel,
        .is_drone = true,
    };
    if (!voice) {
        voice = voice_pool_take(&engine->pool, sound);
        voice_start(voice, &engine->context, sound, &stroke);
        engine->drone = handle_of(voice);
    } else if (stroke.note != voice->stroke.note) {
        stroke.glide_from = voice_note(voice);
        stroke.glide = now[PARAM_GLIDE];
        voice_slide(voice, &stroke);
    }
}

void engine_update_zones(Engine *engine)
{
    const float *values = engine_values(engine);
    bool has_zones = !engine->gm.is_on;
    channels_set_zones(engine->keys.channels, has_zones ? (int)values[PARAM_MPE_LOWER] : 0,
                       has_zones ? (int)values[PARAM_MPE_UPPER] : 0);
}

/* Keys that went down under other channel settings might never hear their release. */
static void change_channels(Engine *engine)
{
    for (int i = 0; i < MIDI_CHANNELS; i++)
        channel_reset_controllers(&engine->keys.channels[i]);
    engine_update_zones(engine);
    lift_keys(engine, ANY, ANY, ANY);
}

void engine_update_polyphony(Engine *engine)
{
    float voices = engine_values(engine)[engine->gm.is_on ? PARAM_GM_VOICES : PARAM_VOICES];
    voice_pool_set_limit(&engine->pool, MIN((int)voices, engine->voice_budget));
}

/* A `bend_range` that the player sets overrides what RPNs have set on the part's channels. */
static void forget_bend_ranges(Engine *engine, int part)
{
    for (int i = 0; i < MIDI_CHANNELS; i++)
        if (!channel_is_member(engine->keys.channels, i) && part_hears(engine, part, i))
            engine->keys.channels[i].bend_range = -1;
}

/* A `setup` parameter goes to every sound, except that `morph` leaves those that no part plays. */
static void set_param(Engine *engine, int part, ParamId id, float value)
{
    LiveSound *own = engine->parts[part].sound;
    float before = patch_get(&own->values.patch, id);
    for (int i = 0; i < engine->sound_count; i++) {
        LiveSound *sound = engine->sounds[i];
        if (sound == own || (params[id].setup && (id != PARAM_MORPH || sound->is_current)))
            param_smoother_set(&sound->values, id, value);
    }
    value = patch_get(&own->values.patch, id);
    if (value == before)
        return;
    engine->edits++;
    switch (id) {
    case PARAM_CHANNEL:
    case PARAM_MPE_LOWER:
    case PARAM_MPE_UPPER:
        change_channels(engine);
        break;
    case PARAM_BEND_RANGE:
        forget_bend_ranges(engine, part);
        break;
    case PARAM_LATCH:
        engine->keys.latch = value != 0;
        update_keyboards(engine);
        break;
    case PARAM_GM:
        gm_update(engine);
        break;
    case PARAM_VOICES:
    case PARAM_GM_VOICES:
        engine_update_polyphony(engine);
        break;
    case PARAM_DRONE:
    case PARAM_DRONE_NOTE:
        engine_update_drone(engine);
        break;
    default:
        break;
    }
}

void engine_set(Engine *engine, ParamId id, float value)
{
    set_param(engine, 0, id, value);
}

void engine_set_in_part(Engine *engine, int part, ParamId id, float value)
{
    if (part < engine->part_count)
        set_param(engine, part, id, value);
}

const float *engine_values(const Engine *engine)
{
    return engine_patch(engine, 0)->values;
}

int engine_channel(const Engine *engine)
{
    return placement_channel(&first_sound(engine)->placement, engine_values(engine));
}

void engine_set_patch(Engine *engine, const Patch *patch)
{
    param_smoother_set_patch(&first_sound(engine)->values, patch);
}

void engine_set_morph_target(Engine *engine, const Patch *patch)
{
    param_smoother_set_target(&first_sound(engine)->values, patch);
}

static void retune(Engine *engine)
{
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_retune(&engine->parts[part].keyboard);
    engine_update_drone(engine);
}

void engine_set_tuning(Engine *engine, const Tuning *tuning)
{
    engine->keys.tuning = *tuning;
    retune(engine);
}

void engine_set_time(Engine *engine, const MusicalTime *time)
{
    transport_set_host(&engine->transport, engine_now(engine), time);
}

void engine_set_gesture_source(Engine *engine, GestureSource *source)
{
    engine->gesture_source = source;
    if (!source)
        engine->gesture.level = 0;
}

MidiMapper *engine_midi_mapper(Engine *engine)
{
    return engine->mapper;
}

void engine_limit_voices(Engine *engine, int limit)
{
    engine->voice_budget = MAX(limit, 1);
    engine_update_polyphony(engine);
}

/* ---- Ending notes ---- */

/* A channel is listened to if the parameter `channel` admits it, or if a part names it. */
static bool is_heard(const Engine *engine, int channel)
{
    int wanted = (int)engine_values(engine)[PARAM_CHANNEL];
    return !wanted || channel_is_under(engine->keys.channels, channel, wanted - 1) ||
           parts_find(engine, channel) >= 0;
}

void engine_release_unheard(Engine *engine)
{
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        if (!is_heard(engine, i) && !channel_is_member(engine->keys.channels, i)) {
            channel_reset_controllers(&engine->keys.channels[i]);
            lift_keys(engine, ANY, i, ANY);
        }
    }
}

void engine_release_source(Engine *engine, int source)
{
    for (int i = 0; i < MIDI_CHANNELS; i++)
        channel_release_source(&engine->keys.channels[i], source);
    lift_keys(engine, source, ANY, ANY);
    sysex_drop(&engine->sysex, source);
}

/* The effects are shared, so they are silenced only with the last channel that rings in them. */
static bool is_last_to_ring(Engine *engine, int channel)
{
    bool rang = false, others_ring = engine->followed.active;
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        bool rings = engine->rings_until[i] > engine_now(engine);
        if (channel_is_under(engine->keys.channels, i, channel)) {
            rang |= engine->rings_until[i] > 0;
            engine->rings_until[i] = 0;
        } else {
            others_ring |= rings;
        }
    }
    return channel == ANY || (rang && !others_ring);
}

/* Fades out the notes of a channel and its zone, or of ANY, whatever holds them. */
static void silence(Engine *engine, int channel)
{
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_forget(&engine->parts[part].keyboard, channel);
    for (int i = 0; i < engine->pool.count; i++)
        if (channel_is_under(engine->keys.channels, engine->pool.voices[i]->stroke.member, channel))
            voice_fade(engine->pool.voices[i]);
    if (is_last_to_ring(engine, channel))
        effects_hush(&engine->mixer.effects);
    if (!handle_voice(engine->drone))
        engine_set(engine, PARAM_DRONE, 0);
}

void engine_panic(Engine *engine)
{
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        Channel *channel = &engine->keys.channels[i];
        channel_reset_controllers(channel);
        channel->volume = channel->usual_volume;
        channel->pan = 0;
    }
    silence(engine, ANY);
}

static void reset_system(Engine *engine)
{
    engine_panic(engine);
    channels_reset(engine->keys.channels);
    retuning_rest(&engine->keys.retuning);
    change_channels(engine);
    if (engine->gm.is_on)
        gm_reset(engine, engine->gm.dialect);
}

/* ---- MIDI ---- */

static void press_key(Engine *engine, int source, int channel, int key, int velocity)
{
    if (isnan(key_note(&engine->keys, channel, key)))
        return;
    for (int i = 0; i < MAX_PARTS; i++) {
        Part *part = &engine->parts[i];
        if (!part->sound)
            keyboard_end_latch(&part->keyboard);
        else if (part_hears(engine, i, channel) && key >= part->sound->placement.lowest_key &&
                 key <= part->sound->placement.highest_key)
            keyboard_press(&part->keyboard, part->sound, source, channel,
                           engine->gm.is_on ? drums_stand_in(part->sound, key) : key, velocity);
    }
    engine->keys.channels[channel].portamento_from = -1; /* it was for this one key */
}

static void press_harder(Engine *engine, int channel, int key, int pressure)
{
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_key_pressure(&engine->parts[part].keyboard, channel, key, pressure);
}

/* Offers a message to General MIDI or the controller map, and returns whether it is taken. Knobs on
 * a channel that no part listens to move the first part. */
static bool map_control(Engine *engine, MidiMessage message)
{
    bool is_control = midi_type(message) == MIDI_CONTROL;
    if (channel_is_member(engine->keys.channels, midi_channel(message)) &&
        (!is_control || message.data1 == CC_SLIDE))
        return false;
    if (engine->gm.is_on && gm_defines(message))
        return is_control && gm_take_control(engine, message);
    int part = parts_find(engine, midi_channel(message));
    part = MAX(part, 0);
    ControlResult result = {.learned = -1};
    bool taken = midi_mapper_process(engine->mapper, message, engine_patch(engine, part), &result);
    if (is_control || result.count) {
        engine->last_control = message;
        bool is_shown = result.count && (part == 0 || params[result.changes[0].id].setup);
        engine->last_param = is_shown ? (int)result.changes[0].id : -1;
    }
    for (int i = 0; i < result.count; i++)
        set_param(engine, part, result.changes[i].id, result.changes[i].value);
    if (result.learned >= 0)
        engine_notify(engine, (Notice){NOTICE_LEARNED, .number = result.learned});
    return taken;
}

/* Where the lower and the upper MPE zone both want a channel, the newer zone gets it. */
static void configure_zone(Engine *engine, int manager, int members)
{
    ParamId own = manager ? PARAM_MPE_UPPER : PARAM_MPE_LOWER,
            other = manager ? PARAM_MPE_LOWER : PARAM_MPE_UPPER;
    if (members)
        engine_set(engine, other,
                   fminf(engine_values(engine)[other], (float)(MIDI_CHANNELS - 2 - members)));
    engine_set(engine, own, (float)members);
}

static void choose_tuning(Engine *engine, int channel, int value)
{
    int rpn = engine->keys.channels[channel].rpn;
    if (rpn == RPN_TUNING_BANK)
        retuning_choose_bank(&engine->keys.retuning, channel, value);
    if (rpn != RPN_TUNING_PROGRAM)
        return;
    retuning_choose_program(&engine->keys.retuning, channel, value);
    retune(engine);
}

/* A controller, channel pressure or bend, with its standard meaning. */
static void take_control(Engine *engine, int source, MidiMessage message)
{
    Channel *channels = engine->keys.channels;
    int channel = midi_channel(message);
    bool had_sostenuto = channels[channel].sostenuto;
    bool had_sustain = channels[channel].sustain > 0;
    int members = channels_take(channels, source, message, engine_now(engine));
    if (members >= 0 && !engine->gm.is_on)
        configure_zone(engine, channel, members);
    for (int part = 0; !had_sostenuto && channels[channel].sostenuto && part < MAX_PARTS; part++)
        keyboard_start_sostenuto(&engine->parts[part].keyboard, channel);
    for (int part = 0; !had_sustain && channels[channel].sustain > 0 && part < MAX_PARTS; part++)
        keyboard_catch(&engine->parts[part].keyboard, channel);

    int control = midi_type(message) == MIDI_CONTROL ? message.data1 : 0;
    if (control == CC_SOUND_OFF)
        silence(engine, channel);
    else if (control == CC_DATA)
        choose_tuning(engine, channel, message.data2);
    else if (control == CC_RESET_CONTROLLERS)
        press_harder(engine, channel, ANY, 0);
    else if (control >= CC_NOTES_OFF)
        lift_keys(engine, ANY, channel, ANY);
    update_keyboards(engine);
}

static void change_program(Engine *engine, int channel, int program)
{
    if (engine_values(engine)[PARAM_PROGRAM_CHANGE] != 0)
        (engine->gm.is_on ? gm_change_program : parts_change_program)(engine, channel, program);
}

static void take_sysex(Engine *engine, int source, MidiMessage piece)
{
    const Sysex *sysex = sysex_take(&engine->sysex, source, piece);
    if (!sysex)
        return;
    if (retuning_take(&engine->keys.retuning, sysex))
        retune(engine);
    gm_take_sysex(engine, gm_message_read(sysex));
}

void engine_play_event(Engine *engine, int source, const SongEvent *event)
{
    if (event->bpm > 0)
        engine_set_time(engine, &(MusicalTime){event->bpm, event->beats, .running = true});
    else
        engine_midi(engine, source, event->message);
}

void engine_midi(Engine *engine, int source, MidiMessage message)
{
    message.data1 &= 127;
    message.data2 &= 127;
    int type = midi_type(message), channel = midi_channel(message);
    if (message.status == MIDI_RESET)
        reset_system(engine);
    if (midi_is_sysex(message.status))
        take_sysex(engine, source, message);
    if (midi_is_timing(message.status))
        transport_take_midi(&engine->transport, engine_now(engine), source, message);
    if (type < MIDI_NOTE_OFF || type == MIDI_SYSTEM || !is_heard(engine, channel))
        return;

    if (type == MIDI_NOTE_ON && message.data2)
        press_key(engine, source, channel, message.data1, message.data2);
    else if (type == MIDI_NOTE_ON || type == MIDI_NOTE_OFF)
        lift_keys(engine, source, channel, message.data1);
    else if (map_control(engine, message))
        return;
    else if (type == MIDI_KEY_PRESSURE)
        press_harder(engine, channel, message.data1, message.data2);
    else if (type == MIDI_PROGRAM)
        change_program(engine, channel, message.data1);
    else
        take_control(engine, source, message);
    if (type <= MIDI_NOTE_ON)
        engine->keys.channels[channel].fine_velocity = 0; /* it was for this one note */
}
