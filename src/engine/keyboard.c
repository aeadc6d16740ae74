#include "engine/keyboard.h"

#include <string.h>

#include "engine/articulation.h"
#include "engine/drums.h"
#include "engine/phrasing.h"

#define SOFT_PEDAL 0.75f /* the share of the velocity that it leaves */

/* A key that is struck again under the pedal. Two notes of one pitch may cancel each other, so both
 * sound only if the old one is so much louder that it would lose under 3 dB. Otherwise the new one
 * takes its place, and is at most a little softer than it was. */
#define RINGS_ON_DB 11.0f
#define REPEAT_LOSS_DB 1.5f
#define SAME_PITCH 0.5f /* semitones between two MPE fingers on one key */

/* Overlapping notes of one key. After a note-off that leaves it down, the next is awaited for a
 * multiple of the length of the note that has ended, within these seconds. */
enum { MOST_PRESSES = 8 };
#define PATIENCE 2.0
#define LEAST_PATIENCE 4.0
#define MOST_PATIENCE 16.0

/* Catching a released note, in seconds. */
#define CATCH_WINDOW 0.5   /* with a continuous pedal, on a note that dies away */
#define LATE_PEDAL 0.15    /* otherwise */
#define SAME_TICK 0.01     /* a song's pedal this soon after a note-off is for the next chord, */
#define CHORD_FOLLOWS 0.03 /* and so is one that a key follows this soon */

void keyboard_reset(Keyboard *keyboard, KeyboardContext *context)
{
    *keyboard = (Keyboard){.context = context};
    for (int i = 0; i <= ALL_CHANNELS; i++)
        keyboard->last_note[i] = NAN;
}

/* How far the sustain pedal has lifted a key's damper, from 0 to 1. */
static float pedal_lift(const Keyboard *keyboard, const HeldKey *held)
{
    return MAX(keyboard->context->channels[held->channel].sustain,
               keyboard_manager(keyboard, held->channel)->sustain);
}

/* Releases a key's voice, and takes it off the list. */
static void forget(Keyboard *keyboard, int index)
{
    Voice *voice = handle_voice(keyboard->held[index].handle);
    if (voice)
        phrasing_release(keyboard, voice);
    keyboard->count--;
    memmove(keyboard->held + index, keyboard->held + index + 1,
            (size_t)(keyboard->count - index) * sizeof(HeldKey));
}

static bool is_any_key_down(const Keyboard *keyboard)
{
    for (int i = 0; i < keyboard->count; i++)
        if (key_is_down(&keyboard->held[i]))
            return true;
    return false;
}

/* ---- Keys going down ---- */

static void unlatch_if_hands_are_off(Keyboard *keyboard)
{
    if (is_any_key_down(keyboard))
        return;
    for (int i = 0; i < keyboard->count; i++)
        keyboard->held[i].latched = false;
}

void keyboard_end_latch(Keyboard *keyboard)
{
    unlatch_if_hands_are_off(keyboard);
    keyboard_update(keyboard);
}

/* An MPE controller sends each strike of a key on another channel of its zone. */
static bool is_repeated_by(const Keyboard *keyboard, const HeldKey *held, const HeldKey *pressed)
{
    if (held->source != pressed->source || held->key != pressed->key)
        return false;
    const Voice *voice = handle_voice(held->handle);
    return held->channel == pressed->channel ||
           (voice && !key_is_down(held) && !held->latched &&
            voice->stroke.channel == keyboard_manager(keyboard, pressed->channel) &&
            fabsf(voice->stroke.finger.pitch - phrasing_finger(keyboard, pressed->channel).pitch) <
                SAME_PITCH);
}

/* Whether a key's last note outlasts a new strike, as a loud string under the pedal outlasts a soft
 * blow of the hammer. If it does not, the strike may get its level. */
static bool rings_through(const Keyboard *keyboard, const LiveSound *sound, const HeldKey *held,
                          HeldKey *pressed)
{
    const Voice *voice = handle_voice(held->handle);
    if (!voice || voice_is_blown(voice) || (!held->sostenuto && pedal_lift(keyboard, held) == 0))
        return false;
    if (voice->sound != sound)
        return !phrasing_is_mono(keyboard, voice->sound, held->channel);
    float lead = voice_lead(voice, pressed->velocity);
    if (lead > RINGS_ON_DB && !phrasing_is_mono(keyboard, sound, held->channel))
        return true;
    pressed->boost = MAX(pressed->boost, lead - REPEAT_LOSS_DB);
    return false;
}

/* A key that is struck again takes over whatever held its earlier notes, and releases them. */
static void end_earlier_notes(Keyboard *keyboard, const LiveSound *sound, HeldKey *pressed)
{
    for (int i = keyboard->count - 1; i >= 0; i--) {
        HeldKey *held = &keyboard->held[i];
        if (pressed->pressed_at < held->drops_until) {
            forget(keyboard, i);
        } else if (is_repeated_by(keyboard, held, pressed)) {
            pressed->sostenuto |= held->sostenuto;
            if (!keyboard->loses_offs[held->channel])
                pressed->presses = MIN(pressed->presses + held->presses, MOST_PRESSES);
            held->presses = 0;
            Voice *voice = handle_voice(held->handle);
            if (voice && voice->sound == sound && voice->started_at == pressed->pressed_at) {
                pressed->velocity =
                    MAX(pressed->velocity, held->velocity); /* one blow, sent twice */
                pressed->boost = MAX(pressed->boost, held->boost);
                voice_fade(voice);
            }
            if (!rings_through(keyboard, sound, held, pressed))
                forget(keyboard, i);
        }
    }
}

/* When the first note of a key that is down began. */
static double down_since(const Keyboard *keyboard, const HeldKey *pressed)
{
    for (const HeldKey *held = keyboard->held; held < keyboard->held + keyboard->count; held++)
        if (key_is_down(held) && is_repeated_by(keyboard, held, pressed))
            return held->pressed_at;
    return pressed->pressed_at;
}

void keyboard_press(Keyboard *keyboard, LiveSound *sound, int source, int channel, int key,
                    int velocity)
{
    HeldKey pressed = {
        source,       channel,
        key,          channel_velocity(&keyboard->context->channels[channel], velocity),
        .presses = 1, .pressed_at = keyboard_now(keyboard)};
    if (sound_plays_drums(sound)) {
        drums_strike(keyboard->context->pool, keyboard->context->voices, sound, key,
                     (Stroke){.velocity = pressed.velocity,
                              .channel = keyboard_manager(keyboard, channel),
                              .member = channel});
        return;
    }
    if (keyboard_manager(keyboard, channel)->soft)
        pressed.velocity *= SOFT_PEDAL;
    keyboard->last_pressed_at = pressed.pressed_at;
    unlatch_if_hands_are_off(keyboard);
    double since = down_since(keyboard, &pressed);
    end_earlier_notes(keyboard, sound, &pressed);
    pressed.pressed_at = since;
    if (keyboard->count == MAX_HELD)
        forget(keyboard, 0);
    HeldKey *held = &keyboard->held[keyboard->count++];
    *held = pressed;
    phrasing_play(keyboard, sound, held);
    keyboard_update(keyboard);
}

/* ---- Keys going up ---- */

static void let_go_of_lifted_keys(Keyboard *keyboard)
{
    for (int i = 0; i < keyboard->count; i++)
        if (!key_is_down(&keyboard->held[i]))
            phrasing_return(keyboard, &keyboard->held[i]);
    keyboard_update(keyboard);
}

static void take_note_off(Keyboard *keyboard, HeldKey *held)
{
    KeyboardContext *context = keyboard->context;
    if (--held->presses == 0) {
        held->latched = context->latch;
        return;
    }
    double now = keyboard_now(keyboard), wait = PATIENCE * (now - held->pressed_at);
    held->pressed_at = now;
    held->lifts_at = now + fmin(fmax(wait, LEAST_PATIENCE), MOST_PATIENCE);
    context->deadline = fmin(context->deadline, held->lifts_at);
}

void keyboard_lift(Keyboard *keyboard, int source, int channel, int key)
{
    bool was_down = false;
    for (int i = 0; i < keyboard->count; i++) {
        HeldKey *held = &keyboard->held[i];
        if (source != ANY && held->source != source)
            continue;
        if (key == ANY && channel_is_under(keyboard->context->channels, held->channel, channel)) {
            held->presses = 0;
            held->latched = false;
        } else if (key_is_down(held) && held->key == key && held->channel == channel) {
            take_note_off(keyboard, held);
            was_down = true;
        }
    }
    if (key != ANY && !was_down) /* the note-off that was given up on, or one to spare */
        keyboard->loses_offs[channel] = false;
    let_go_of_lifted_keys(keyboard);
}

void keyboard_lift_overdue(Keyboard *keyboard)
{
    KeyboardContext *context = keyboard->context;
    for (HeldKey *held = keyboard->held; held < keyboard->held + keyboard->count; held++) {
        if (!key_is_down(held) || held->lifts_at == 0)
            continue;
        if (held->lifts_at > keyboard_now(keyboard)) {
            context->deadline = fmin(context->deadline, held->lifts_at);
        } else {
            held->presses = 1;
            take_note_off(keyboard, held);
            keyboard->loses_offs[held->channel] = true;
        }
    }
    let_go_of_lifted_keys(keyboard);
}

void keyboard_forget(Keyboard *keyboard, int channel)
{
    for (int i = keyboard->count - 1; i >= 0; i--)
        if (channel_is_under(keyboard->context->channels, keyboard->held[i].channel, channel))
            forget(keyboard, i);
}

/* ---- Pedals and controllers ---- */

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
            keyboard->held[i].sostenuto = key_is_down(&keyboard->held[i]);
}

/* Whether the pedal was plainly meant for a note whose key came up a moment too soon. A pedal that
 * is changed to clear the last chord, or pressed with the next, must not bring that chord back. */
static bool is_pedalled_late(const Keyboard *keyboard, const Voice *voice)
{
    double late = keyboard_now(keyboard) - voice->released_at;
    return late >= SAME_TICK && late <= LATE_PEDAL && voice->hold == HOLD_KEY &&
           keyboard->last_pressed_at <= voice->released_at && !is_any_key_down(keyboard);
}

void keyboard_catch(Keyboard *keyboard, int channel)
{
    const Channel *channels = keyboard->context->channels;
    double now = keyboard_now(keyboard);
    for (int i = 0; i < MAX_LIFTED && keyboard->count < MAX_HELD; i++) {
        HeldKey lifted = keyboard->lifted[i];
        Voice *voice = handle_voice(lifted.handle);
        if (!voice || !channel_is_under(channels, lifted.channel, channel))
            continue;
        keyboard->lifted[i].handle.voice = NULL;
        if (!voice_is_released(voice) || now - voice->released_at > CATCH_WINDOW)
            continue;
        bool dies_away = voice_dies_away(voice);
        if (!dies_away || !channels[channel].has_half_pedal) {
            if (!is_pedalled_late(keyboard, voice))
                continue;
            lifted.drops_until = dies_away ? now + CHORD_FOLLOWS : INFINITY;
        }
        voice_resume(voice);
        keyboard->held[keyboard->count++] = lifted;
    }
}

static void update_key(Keyboard *keyboard, int index)
{
    HeldKey *held = &keyboard->held[index];
    const Channel *own = &keyboard->context->channels[held->channel],
                  *manager = keyboard_manager(keyboard, held->channel);
    held->sostenuto &= own->sostenuto || manager->sostenuto;
    held->latched &= keyboard->context->latch;
    Hold hold = key_is_down(held) || held->latched ? HOLD_KEY
                : held->sostenuto                  ? HOLD_SOSTENUTO
                                                   : HOLD_PEDAL;
    float lift = hold == HOLD_PEDAL ? pedal_lift(keyboard, held) : 1;
    Voice *voice = handle_voice(held->handle);
    if (voice && lift == 0) {
        keyboard->lifted[keyboard->next_lifted] = *held;
        keyboard->next_lifted = (keyboard->next_lifted + 1) % MAX_LIFTED;
    } else if (voice) {
        voice->hold = hold;
        voice_set_damper(voice, keyboard->context->voices, lift);
        /* An MPE member channel steers its note only while the key is down, since the controller
         * soon gives that channel to another finger. */
        if (key_is_down(held) && own != manager)
            voice->stroke.finger = phrasing_finger(keyboard, held->channel);
    }
    if (lift == 0)
        forget(keyboard, index);
}

void keyboard_update(Keyboard *keyboard)
{
    for (int i = keyboard->count - 1; i >= 0; i--)
        update_key(keyboard, i);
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
