#include "engine/keyboard.h"

#include <string.h>

#include "engine/drums.h"

enum { MODE_POLY, MODE_MONO, MODE_LEGATO }; /* the choices of the parameter `mode` */
enum { ALL_CHANNELS = MIDI_CHANNELS, NO_GROUP = -1 };

#define MEMBER_BEND_RANGE 48 /* semitones: the default for an MPE member channel */
#define SOFT_PEDAL 0.75f     /* the share of the velocity that it leaves */
#define SPENT_DB 20.0f       /* a struck note that has fallen this far is too faint to slur from */
#define OUTRINGING_DB 6.0f   /* a struck note this much louder than its key's next one rings on */

void keyboard_reset(Keyboard *keyboard, KeyboardContext *context)
{
    *keyboard = (Keyboard){.context = context};
    for (int i = 0; i <= ALL_CHANNELS; i++)
        keyboard->last_note[i] = NAN;
}

/* The channel whose pedals and wheels act on a channel's keys: its MPE manager, or itself. */
static const Channel *manager_of(const Keyboard *keyboard, int channel)
{
    const Channel *channels = keyboard->context->channels;
    return &channels[channels[channel].manager];
}

/* The keys of a group share one voice. Mono and legato sounds make one group of all channels, and
 * MIDI's Mono On message makes one of its own channel. Other keys have NO_GROUP. */
static int group_of(const Keyboard *keyboard, const LiveSound *sound, int channel)
{
    return sound->values.now[PARAM_MODE] != MODE_POLY  ? ALL_CHANNELS
           : keyboard->context->channels[channel].mono ? channel
                                                       : NO_GROUP;
}

static Finger finger_of(const Keyboard *keyboard, int number)
{
    const Channel *channels = keyboard->context->channels, *channel = &channels[number];
    if (!channel_is_member(channels, number))
        return (Finger){0};
    return (Finger){channel_pitch(channel, MEMBER_BEND_RANGE), channel->pressure, channel->slide};
}

/* ---- Giving a key a voice ---- */

/* The stroke of a key that glides from the note `from`, or from nowhere if that is NaN. With
 * `must_slide` it takes the channel's portamento time even while that switch is off. */
static Stroke stroke_of(const Keyboard *keyboard, const LiveSound *sound, const HeldKey *held,
                        float from, bool must_slide)
{
    const Channel *channel = manager_of(keyboard, held->channel);
    float glide = sound->values.now[PARAM_GLIDE];
    if (glide == 0 && (channel->portamento || must_slide))
        glide = channel->portamento_time;
    float note = key_note(keyboard->context, held->channel, held->key);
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

static void start_voice(Keyboard *keyboard, LiveSound *sound, HeldKey *held, float from,
                        bool must_slide)
{
    Stroke stroke = stroke_of(keyboard, sound, held, from, must_slide);
    Voice *voice = voice_pool_take(keyboard->context->pool);
    voice_start(voice, keyboard->context->voices, sound, &stroke);
    give_voice(keyboard, held, voice);
}

/* Hands a sounding voice to another key, with its envelopes and velocity as they are. */
static void slide_voice(Keyboard *keyboard, HeldKey *held, Voice *voice, bool must_slide)
{
    for (int i = 0; i < keyboard->count; i++)
        if (keyboard->held[i].handle.voice == voice)
            keyboard->held[i].handle.voice = NULL;
    Stroke stroke = stroke_of(keyboard, voice->sound, held, voice_note(voice), must_slide);
    stroke.velocity = voice->stroke.velocity;
    voice_slide(voice, &stroke);
    give_voice(keyboard, held, voice);
}

/* Plays a key in place of whatever its group was playing. A note from before a change of sound is
 * no part of the group, and sounds on. */
static void play_alone(Keyboard *keyboard, LiveSound *sound, HeldKey *held, int group)
{
    Voice *last = handle_voice(keyboard->last_voice[group]);
    last = last && last->sound == sound ? last : NULL;
    int mode = (int)sound->values.now[PARAM_MODE];
    if (last && !voice_is_released(last) && mode != MODE_MONO) {
        slide_voice(keyboard, held, last, false);
        return;
    }
    float from = mode == MODE_LEGATO ? NAN : last ? voice_note(last) : keyboard->last_note[group];
    if (last)
        voice_fade(last);
    start_voice(keyboard, sound, held, from, false);
}

/* Portamento Control (CC 84) names the key that the next one slides from. If that key is sounding,
 * the new one takes over its voice. */
static void play_from_key(Keyboard *keyboard, LiveSound *sound, HeldKey *held, int key)
{
    for (int i = 0; i < keyboard->count; i++) {
        const HeldKey *other = &keyboard->held[i];
        Voice *voice = handle_voice(other->handle);
        if (voice && voice->sound == sound && other->channel == held->channel &&
            other->key == key) {
            slide_voice(keyboard, held, voice, true);
            return;
        }
    }
    start_voice(keyboard, sound, held, key_note(keyboard->context, held->channel, key), true);
}

/* Ends a group's note if it has nearly died away, so that a legato key is struck and heard. */
static void end_spent_note(const Keyboard *keyboard, const LiveSound *sound, int group)
{
    Voice *last = handle_voice(keyboard->last_voice[group]);
    if (last && last->sound == sound && unfold_decay(&last->timbre.unfolding) > SPENT_DB)
        voice_fade(last);
}

static void play(Keyboard *keyboard, LiveSound *sound, HeldKey *held)
{
    int from_key = keyboard->context->channels[held->channel].portamento_from;
    int group = group_of(keyboard, sound, held->channel);
    if (from_key >= 0) {
        play_from_key(keyboard, sound, held, from_key);
    } else if (group != NO_GROUP) {
        end_spent_note(keyboard, sound, group);
        play_alone(keyboard, sound, held, group);
    } else {
        start_voice(keyboard, sound, held, keyboard->last_note[held->channel], false);
    }
}

/* ---- Keys going down and up ---- */

/* Releases a key's voice, and takes it off the list. */
static void forget(Keyboard *keyboard, int index)
{
    Voice *voice = handle_voice(keyboard->held[index].handle);
    if (voice)
        voice_release(voice, keyboard->context->voices);
    keyboard->count--;
    memmove(keyboard->held + index, keyboard->held + index + 1,
            (size_t)(keyboard->count - index) * sizeof(HeldKey));
}

static void unlatch_if_hands_are_off(Keyboard *keyboard)
{
    for (int i = 0; i < keyboard->count; i++)
        if (keyboard->held[i].down)
            return;
    for (int i = 0; i < keyboard->count; i++)
        keyboard->held[i].latched = false;
}

void keyboard_end_latch(Keyboard *keyboard)
{
    unlatch_if_hands_are_off(keyboard);
    keyboard_update(keyboard);
}

/* Whether a key's last note outlasts a new strike, as a loud string under the pedal outlasts a soft
 * blow of the hammer. */
static bool outrings(const HeldKey *held, float velocity)
{
    const Voice *voice = handle_voice(held->handle);
    if (held->down || !voice || !unfold_dies_away(&voice->timbre.unfolding))
        return false;
    float left = db_to_gain(-unfold_decay(&voice->timbre.unfolding) - OUTRINGING_DB);
    return left * velocity_gain(voice->stroke.velocity, 1) > velocity_gain(velocity, 1);
}

void keyboard_press(Keyboard *keyboard, LiveSound *sound, int source, int channel, int key,
                    int velocity)
{
    HeldKey pressed = {source, channel, key, (float)velocity / 127, .down = true};
    if (sound_plays_drums(sound)) {
        drums_strike(keyboard->context->pool, keyboard->context->voices, sound, key,
                     (Stroke){.velocity = pressed.velocity,
                              .channel = manager_of(keyboard, channel),
                              .member = channel});
        return;
    }
    if (manager_of(keyboard, channel)->soft)
        pressed.velocity *= SOFT_PEDAL;
    unlatch_if_hands_are_off(keyboard);
    /* A key that is struck again releases its last note, unless that rings through. */
    for (int i = keyboard->count - 1; i >= 0; i--) {
        const HeldKey *held = &keyboard->held[i];
        if (held->source == source && held->channel == channel && held->key == key) {
            pressed.sostenuto = held->sostenuto;
            if (!outrings(held, pressed.velocity))
                forget(keyboard, i);
        }
    }
    if (keyboard->count == MAX_HELD)
        forget(keyboard, 0);
    HeldKey *held = &keyboard->held[keyboard->count++];
    *held = pressed;
    play(keyboard, sound, held);
    keyboard_update(keyboard);
}

/* In mono play, a lifted key that had its group's voice gives it back to the newest key that is
 * still down. */
static void return_to_held_key(Keyboard *keyboard, const HeldKey *lifted)
{
    Voice *voice = handle_voice(lifted->handle);
    int group = voice ? group_of(keyboard, voice->sound, lifted->channel) : NO_GROUP;
    if (group == NO_GROUP || voice != handle_voice(keyboard->last_voice[group]))
        return;
    for (int i = keyboard->count - 1; i >= 0; i--) {
        HeldKey *held = &keyboard->held[i];
        if (held->down && !handle_voice(held->handle) &&
            group_of(keyboard, voice->sound, held->channel) == group) {
            play_alone(keyboard, voice->sound, held, group);
            return;
        }
    }
}

void keyboard_lift(Keyboard *keyboard, int source, int channel, int key)
{
    const KeyboardContext *context = keyboard->context;
    for (int i = 0; i < keyboard->count; i++) {
        HeldKey *held = &keyboard->held[i];
        if (source != ANY && held->source != source)
            continue;
        if (key == ANY && channel_is_under(context->channels, held->channel, channel)) {
            held->down = held->latched = false;
        } else if (held->down && held->key == key && held->channel == channel) {
            held->down = false;
            held->latched = context->latch;
        }
    }
    for (int i = 0; i < keyboard->count; i++)
        if (!keyboard->held[i].down)
            return_to_held_key(keyboard, &keyboard->held[i]);
    keyboard_update(keyboard);
}

void keyboard_forget(Keyboard *keyboard, int channel)
{
    for (int i = keyboard->count - 1; i >= 0; i--)
        if (channel_is_under(keyboard->context->channels, keyboard->held[i].channel, channel))
            forget(keyboard, i);
}

/* ---- Controllers on held keys ---- */

void keyboard_key_pressure(Keyboard *keyboard, int channel, int key, int pressure)
{
    for (int i = 0; i < keyboard->count; i++) {
        const HeldKey *held = &keyboard->held[i];
        Voice *voice = handle_voice(held->handle);
        if (voice && held->channel == channel && (key == ANY || held->key == key))
            voice->stroke.finger.pressure = (float)pressure / 127;
    }
}

void keyboard_start_sostenuto(Keyboard *keyboard, int channel)
{
    for (int i = 0; i < keyboard->count; i++)
        if (channel_is_under(keyboard->context->channels, keyboard->held[i].channel, channel))
            keyboard->held[i].sostenuto = keyboard->held[i].down;
}

void keyboard_update(Keyboard *keyboard)
{
    for (int i = keyboard->count - 1; i >= 0; i--) {
        HeldKey *held = &keyboard->held[i];
        const Channel *own = &keyboard->context->channels[held->channel],
                      *manager = manager_of(keyboard, held->channel);
        held->sostenuto &= own->sostenuto || manager->sostenuto;
        held->latched &= keyboard->context->latch;
        Voice *voice = handle_voice(held->handle);
        /* An MPE member channel steers its note only while the key is down, since the controller
         * soon gives that channel to another finger. */
        if (voice && held->down && own != manager)
            voice->stroke.finger = finger_of(keyboard, held->channel);
        if (!held->down && !held->sostenuto && !held->latched && !own->sustain && !manager->sustain)
            forget(keyboard, i);
    }
}

void keyboard_retune(Keyboard *keyboard)
{
    for (int i = 0; i < keyboard->count; i++) {
        Voice *voice = handle_voice(keyboard->held[i].handle);
        float note = key_note(keyboard->context, keyboard->held[i].channel, keyboard->held[i].key);
        if (voice && !isnan(note))
            voice->stroke.note = note;
    }
}
