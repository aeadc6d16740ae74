#include "engine/keyboard.h"

#include <string.h>

enum { MODE_POLY, MODE_MONO, MODE_LEGATO };
enum { ALL_CHANNELS = MIDI_CHANNELS, NO_GROUP = -1 };

#define MEMBER_BEND_RANGE 48 /* MPE's default */
#define SOFT_PEDAL 0.75f     /* of the velocity */

void keyboard_reset(Keyboard *keyboard, VoicePool *pool, VoiceContext *context)
{
    *keyboard = (Keyboard){.pool = pool, .context = context, .voice_limit = VOICE_POOL_SIZE};
    tuning_reset(&keyboard->tuning);
    channels_reset(keyboard->channels);
    for (int i = 0; i <= ALL_CHANNELS; i++)
        keyboard->last_note[i] = NAN;
}

static float setting(const Keyboard *keyboard, ParamId id)
{
    return keyboard->context->values->now[id];
}

int keyboard_voice_limit(const Keyboard *keyboard)
{
    return MIN((int)setting(keyboard, PARAM_VOICES), keyboard->voice_limit);
}

static const Channel *manager_of(const Keyboard *keyboard, int channel)
{
    return &keyboard->channels[keyboard->channels[channel].manager];
}

static bool is_under(const Keyboard *keyboard, int channel, int wanted)
{
    return wanted == ANY || channel == wanted || keyboard->channels[channel].manager == wanted;
}

/* Keys of one group share a voice. */
static int group_of(const Keyboard *keyboard, int channel)
{
    return setting(keyboard, PARAM_MODE) != MODE_POLY ? ALL_CHANNELS
           : keyboard->channels[channel].mono         ? channel
                                                      : NO_GROUP;
}

static Finger finger_of(const Keyboard *keyboard, int number)
{
    const Channel *channel = &keyboard->channels[number];
    if (!channel_is_member(keyboard->channels, number))
        return (Finger){0};
    return (Finger){channel_pitch(channel, MEMBER_BEND_RANGE), channel->pressure, channel->slide};
}

/* The stroke of a key that slides from the note `from`, or from nowhere if that is NaN. */
static Stroke stroke_of(const Keyboard *keyboard, const HeldKey *held, float from, bool must_slide)
{
    const Channel *channel = manager_of(keyboard, held->channel);
    float glide = setting(keyboard, PARAM_GLIDE);
    if (glide == 0 && (channel->portamento || must_slide))
        glide = channel->portamento_time;
    float note = keyboard->tuning.notes[held->key];
    return (Stroke){
        .note = isnan(note) ? (float)held->key : note,
        .velocity = held->velocity,
        .glide_from = from,
        .glide = isnan(from) ? 0 : glide,
        .channel = channel,
        .member = held->channel,
        .finger = finger_of(keyboard, held->channel),
    };
}

static void give_voice(Keyboard *keyboard, HeldKey *held, Voice *voice)
{
    held->handle = handle_of(voice);
    keyboard->last_voice[held->channel] = keyboard->last_voice[ALL_CHANNELS] = held->handle;
    keyboard->last_note[held->channel] = keyboard->last_note[ALL_CHANNELS] = voice->stroke.note;
}

static void start_voice(Keyboard *keyboard, HeldKey *held, float from, bool must_slide)
{
    Stroke stroke = stroke_of(keyboard, held, from, must_slide);
    Voice *voice = voice_pool_take(keyboard->pool, keyboard_voice_limit(keyboard));
    voice_start(voice, keyboard->context, &stroke);
    give_voice(keyboard, held, voice);
}

/* Hands a sounding voice to another key, with its envelopes and velocity as they are. */
static void slide_voice(Keyboard *keyboard, HeldKey *held, Voice *voice, bool must_slide)
{
    for (int i = 0; i < keyboard->count; i++)
        if (keyboard->held[i].handle.voice == voice)
            keyboard->held[i].handle.voice = NULL;
    Stroke stroke = stroke_of(keyboard, held, voice_note(voice), must_slide);
    stroke.velocity = voice->stroke.velocity;
    voice_slide(voice, &stroke);
    give_voice(keyboard, held, voice);
}

/* Sounds a key in place of whatever its group was playing. */
static void sound_alone(Keyboard *keyboard, HeldKey *held, int group)
{
    Voice *last = handle_voice(keyboard->last_voice[group]);
    int mode = (int)setting(keyboard, PARAM_MODE);
    if (last && !voice_is_released(last) && mode != MODE_MONO) {
        slide_voice(keyboard, held, last, false);
        return;
    }
    float from = mode == MODE_LEGATO ? NAN : last ? voice_note(last) : keyboard->last_note[group];
    if (last)
        voice_fade(last);
    start_voice(keyboard, held, from, false);
}

/* Portamento Control names the key that the next one slides from, and takes over its voice. */
static void sound_from_key(Keyboard *keyboard, HeldKey *held, int key)
{
    for (int i = 0; i < keyboard->count; i++) {
        const HeldKey *other = &keyboard->held[i];
        Voice *voice = handle_voice(other->handle);
        if (voice && other->channel == held->channel && other->key == key) {
            slide_voice(keyboard, held, voice, true);
            return;
        }
    }
    start_voice(keyboard, held, keyboard->tuning.notes[key], true);
}

static void sound(Keyboard *keyboard, HeldKey *held)
{
    Channel *channel = &keyboard->channels[held->channel];
    int group = group_of(keyboard, held->channel);
    if (channel->portamento_from >= 0)
        sound_from_key(keyboard, held, channel->portamento_from);
    else if (group != NO_GROUP)
        sound_alone(keyboard, held, group);
    else
        start_voice(keyboard, held, keyboard->last_note[held->channel], false);
    channel->portamento_from = -1;
}

static void forget(Keyboard *keyboard, int index)
{
    Voice *voice = handle_voice(keyboard->held[index].handle);
    if (voice)
        voice_release(voice, keyboard->context);
    keyboard->count--;
    memmove(keyboard->held + index, keyboard->held + index + 1,
            (size_t)(keyboard->count - index) * sizeof(HeldKey));
}

static void drop_latch_if_new_chord(Keyboard *keyboard)
{
    for (int i = 0; i < keyboard->count; i++)
        if (keyboard->held[i].down)
            return;
    for (int i = 0; i < keyboard->count; i++)
        keyboard->held[i].latched = false;
}

void keyboard_press(Keyboard *keyboard, int source, int channel, int key, int velocity)
{
    if (isnan(keyboard->tuning.notes[key]))
        return;
    HeldKey pressed = {source, channel, key, (float)velocity / 127, .down = true};
    if (manager_of(keyboard, channel)->soft)
        pressed.velocity *= SOFT_PEDAL;
    drop_latch_if_new_chord(keyboard);
    for (int i = keyboard->count - 1; i >= 0; i--) {
        const HeldKey *held = &keyboard->held[i];
        if (held->source == source && held->channel == channel && held->key == key) {
            pressed.sostenuto = held->sostenuto;
            forget(keyboard, i);
        }
    }
    if (keyboard->count == MAX_HELD)
        forget(keyboard, 0);
    HeldKey *held = &keyboard->held[keyboard->count++];
    *held = pressed;
    sound(keyboard, held);
    keyboard_update(keyboard);
}

/* A lifted key that had its group's voice gives it back to the newest key still down. */
static void return_to_held_key(Keyboard *keyboard, const HeldKey *lifted)
{
    int group = group_of(keyboard, lifted->channel);
    Voice *voice = handle_voice(lifted->handle);
    if (group == NO_GROUP || !voice || voice != handle_voice(keyboard->last_voice[group]))
        return;
    for (int i = keyboard->count - 1; i >= 0; i--) {
        HeldKey *held = &keyboard->held[i];
        if (held->down && !handle_voice(held->handle) &&
            group_of(keyboard, held->channel) == group) {
            sound_alone(keyboard, held, group);
            return;
        }
    }
}

void keyboard_lift(Keyboard *keyboard, int source, int channel, int key)
{
    for (int i = 0; i < keyboard->count; i++) {
        HeldKey *held = &keyboard->held[i];
        if (source != ANY && held->source != source)
            continue;
        if (key == ANY && is_under(keyboard, held->channel, channel)) {
            held->down = held->latched = false;
        } else if (held->down && held->key == key && held->channel == channel) {
            held->down = false;
            held->latched = setting(keyboard, PARAM_LATCH) != 0;
        }
    }
    for (int i = 0; i < keyboard->count; i++)
        if (!keyboard->held[i].down)
            return_to_held_key(keyboard, &keyboard->held[i]);
    keyboard_update(keyboard);
}

void keyboard_silence(Keyboard *keyboard, int channel)
{
    for (int i = keyboard->count - 1; i >= 0; i--)
        if (is_under(keyboard, keyboard->held[i].channel, channel))
            forget(keyboard, i);
    for (int i = 0; i < keyboard->pool->count; i++)
        if (is_under(keyboard, keyboard->pool->voices[i]->stroke.member, channel))
            voice_fade(keyboard->pool->voices[i]);
}

void keyboard_key_pressure(Keyboard *keyboard, int channel, int key, int pressure)
{
    for (int i = 0; i < keyboard->count; i++) {
        const HeldKey *held = &keyboard->held[i];
        Voice *voice = handle_voice(held->handle);
        if (voice && held->channel == channel && (key == ANY || held->key == key))
            voice->stroke.finger.pressure = (float)pressure / 127;
    }
}

void keyboard_catch(Keyboard *keyboard, int channel)
{
    for (int i = 0; i < keyboard->count; i++)
        if (is_under(keyboard, keyboard->held[i].channel, channel))
            keyboard->held[i].sostenuto = keyboard->held[i].down;
}

void keyboard_update(Keyboard *keyboard)
{
    for (int i = keyboard->count - 1; i >= 0; i--) {
        HeldKey *held = &keyboard->held[i];
        const Channel *own = &keyboard->channels[held->channel],
                      *manager = manager_of(keyboard, held->channel);
        held->sostenuto &= own->sostenuto || manager->sostenuto;
        held->latched &= setting(keyboard, PARAM_LATCH) != 0;
        Voice *voice = handle_voice(held->handle);
        /* A member channel steers its note only while the key is down: it is soon reused. */
        if (voice && held->down && own != manager)
            voice->stroke.finger = finger_of(keyboard, held->channel);
        if (!held->down && !held->sostenuto && !held->latched && !own->sustain && !manager->sustain)
            forget(keyboard, i);
    }
}

void keyboard_set_tuning(Keyboard *keyboard, const Tuning *tuning)
{
    keyboard->tuning = *tuning;
    for (int i = 0; i < keyboard->count; i++) {
        Voice *voice = handle_voice(keyboard->held[i].handle);
        float note = tuning->notes[keyboard->held[i].key];
        if (voice && !isnan(note))
            voice->stroke.note = note;
    }
}
