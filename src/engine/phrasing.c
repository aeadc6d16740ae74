#include "engine/phrasing.h"

#include "engine/articulation.h"

enum { MODE_POLY, MODE_MONO, MODE_LEGATO }; /* the choices of the parameter `mode` */
enum { NO_GROUP = -1 };

#define MEMBER_BEND_RANGE 48 /* semitones: the default for an MPE member channel */
#define SPENT_DB 20.0f       /* a struck note that has fallen this far is too faint to slur from */
#define WIDEST_SLUR 16       /* semitones; a wider leap in poly play is the other hand's */
/* Seconds */
#define CHORD_SPREAD 0.04 /* keys struck closer together than this are a chord, and no slur */
#define SLUR_OVERLAP 0.15 /* a key held for longer under the next one is a second voice */
#define SLUR_GAP 0.01     /* some wind controllers end one note just before they start the next */
#define SLUR_OUT 0.03     /* in which the old note of a slur fades */

/* The keys of a group share one voice. Mono and legato sounds make one group of all channels, and
 * MIDI's Mono On message or legato pedal one of its own channel. Other keys have NO_GROUP. */
static int group_of(const Keyboard *keyboard, const LiveSound *sound, int channel)
{
    const Channel *own = &keyboard->context->channels[channel];
    return sound->values.now[PARAM_MODE] != MODE_POLY    ? ALL_CHANNELS
           : keyboard_manager(keyboard, channel)->legato ? own->manager
           : own->mono                                   ? channel
                                                         : NO_GROUP;
}

bool phrasing_is_mono(const Keyboard *keyboard, const LiveSound *sound, int channel)
{
    return group_of(keyboard, sound, channel) != NO_GROUP;
}

Finger phrasing_finger(const Keyboard *keyboard, int channel)
{
    const Channel *channels = keyboard->context->channels, *own = &channels[channel];
    if (!channel_is_member(channels, channel))
        return (Finger){0};
    return (Finger){channel_pitch(own, MEMBER_BEND_RANGE), own->pressure, own->slide};
}

/* The stroke of a key that glides from the note `from`, or from nowhere if that is NaN. With
 * `must_slide` it takes the channel's portamento time even while that switch is off. */
static Stroke stroke_of(const Keyboard *keyboard, const LiveSound *sound, const HeldKey *held,
                        float from, bool must_slide)
{
    const Channel *channel = keyboard_manager(keyboard, held->channel);
    float glide = sound->values.now[PARAM_GLIDE];
    if (glide == 0 && (channel->portamento || must_slide))
        glide = channel->portamento_time;
    float note = key_note(keyboard->context, held->channel, held->key);
    return (Stroke){
        .note = isnan(note) ? (float)held->key : note,
        .velocity = held->velocity,
        .boost = held->boost,
        .glide_from = from,
        .glide = isnan(from) ? 0 : glide,
        .channel = channel,
        .member = held->channel,
        .finger = phrasing_finger(keyboard, held->channel),
    };
}

static void give_voice(Keyboard *keyboard, HeldKey *held, Voice *voice)
{
    held->handle = handle_of(voice);
    const int groups[] = {held->channel, keyboard->context->channels[held->channel].manager,
                          ALL_CHANNELS};
    for (int i = 0; i < COUNT(groups); i++) {
        keyboard->last_voice[groups[i]] = held->handle;
        keyboard->last_note[groups[i]] = voice->stroke.note;
    }
}

static Voice *start_voice(Keyboard *keyboard, LiveSound *sound, HeldKey *held, float from,
                          bool must_slide)
{
    Stroke stroke = stroke_of(keyboard, sound, held, from, must_slide);
    Voice *voice = voice_pool_take(keyboard->context->pool, sound);
    voice_start(voice, keyboard->context->voices, sound, &stroke);
    give_voice(keyboard, held, voice);
    return voice;
}

/* Hands a sounding voice to another key, with its envelopes and velocity as they are. */
static void slide_voice(Keyboard *keyboard, HeldKey *held, Voice *voice, bool must_slide)
{
    for (int i = 0; i < keyboard->count; i++)
        if (keyboard->held[i].handle.voice == voice)
            keyboard->held[i].handle.voice = NULL;
    Stroke stroke = stroke_of(keyboard, voice->sound, held, voice_note(voice), must_slide);
    stroke.velocity = voice->stroke.velocity;
    stroke.boost = voice->stroke.boost;
    voice_slide(voice, &stroke);
    give_voice(keyboard, held, voice);
}

/* A group's newest voice. A note from before a change of sound is no part of it, and sounds on. */
static Voice *last_voice_of(const Keyboard *keyboard, const LiveSound *sound, int group)
{
    Voice *last = handle_voice(keyboard->last_voice[group]);
    return last && last->sound == sound ? last : NULL;
}

static bool is_other_note(const Keyboard *keyboard, const Voice *voice, const HeldKey *held)
{
    return voice->stroke.note != key_note(keyboard->context, held->channel, held->key);
}

/* Whether a wind controller has ended a note only to go straight on to this key. */
static bool is_blown_on(const Keyboard *keyboard, const Voice *last, const HeldKey *held)
{
    return voice_is_released(last) && keyboard_now(keyboard) - last->released_at <= SLUR_GAP &&
           voice_is_blown(last) && is_other_note(keyboard, last, held);
}

/* ---- One key at a time ---- */

/* Plays a key in place of whatever its group was playing. */
static void play_alone(Keyboard *keyboard, LiveSound *sound, HeldKey *held, int group)
{
    Voice *last = last_voice_of(keyboard, sound, group);
    int mode = keyboard_manager(keyboard, held->channel)->legato
                   ? MODE_LEGATO
                   : (int)sound->values.now[PARAM_MODE];
    if (last && is_blown_on(keyboard, last, held))
        voice_blow_on(last);
    bool is_joined = last && !voice_is_released(last) && !voice_is_damped(last);
    if (is_joined && mode != MODE_MONO) {
        slide_voice(keyboard, held, last, false);
    } else if (is_joined && voice_is_bowed_or_blown(last) && is_other_note(keyboard, last, held)) {
        slide_voice(keyboard, held, last, false);
        voice_retrigger(last, held->velocity);
    } else if (last) {
        Handover handover = voice_handover(last);
        float from = mode == MODE_LEGATO ? NAN : voice_note(last);
        voice_fade(last);
        voice_take_over(start_voice(keyboard, sound, held, from, false), &handover);
    } else {
        start_voice(keyboard, sound, held, mode == MODE_LEGATO ? NAN : keyboard->last_note[group],
                    false);
    }
}

/* Ends a group's note if it has nearly died away, so that a legato key is struck and heard. The
 * mode `legato` leaves an envelope that the sound has been given to run its course. */
static void end_spent_note(const Keyboard *keyboard, const LiveSound *sound, int group)
{
    Voice *last = last_voice_of(keyboard, sound, group);
    if (!last)
        return;
    bool counts_envelope = last->stroke.channel->legato && voice_dies_away(last);
    if ((counts_envelope ? voice_decay(last) : unfold_decay(&last->timbre.unfolding)) > SPENT_DB)
        voice_fade(last);
}

void phrasing_return(Keyboard *keyboard, const HeldKey *lifted)
{
    Voice *voice = handle_voice(lifted->handle);
    int group = voice ? group_of(keyboard, voice->sound, lifted->channel) : NO_GROUP;
    if (group == NO_GROUP || voice != handle_voice(keyboard->last_voice[group]))
        return;
    for (int i = keyboard->count - 1; i >= 0; i--) {
        HeldKey *held = &keyboard->held[i];
        if (key_is_down(held) && !handle_voice(held->handle) &&
            group_of(keyboard, voice->sound, held->channel) == group) {
            play_alone(keyboard, voice->sound, held, group);
            return;
        }
    }
}

/* Portamento Control (CC 84) names the key that the next one slides from. If that key is sounding,
 * the new one takes over its voice. */
static void play_from_key(Keyboard *keyboard, LiveSound *sound, HeldKey *held, int key)
{
    for (int i = 0; i < keyboard->count; i++) {
        const HeldKey *other = &keyboard->held[i];
        Voice *voice = handle_voice(other->handle);
        if (voice && voice->sound == sound && !voice_is_damped(voice) &&
            other->channel == held->channel && other->key == key) {
            slide_voice(keyboard, held, voice, true);
            return;
        }
    }
    start_voice(keyboard, sound, held, key_note(keyboard->context, held->channel, key), true);
}

/* ---- Poly play. A slur gets a voice of its own, so that it can turn out to be a chord. ---- */

static bool was_just_left(const Keyboard *keyboard, const Voice *voice)
{
    return keyboard_now(keyboard) - voice->slurred_at < SLUR_OVERLAP;
}

/* The note of the single line that a key continues, or NULL. */
static Voice *line_before(const Keyboard *keyboard, const LiveSound *sound, const HeldKey *held)
{
    const Channel *manager = keyboard_manager(keyboard, held->channel);
    Voice *only = NULL;
    for (int i = 0; i < keyboard->count; i++) {
        Voice *voice = handle_voice(keyboard->held[i].handle);
        if (!voice || !key_is_down(&keyboard->held[i]) || voice->sound != sound ||
            voice->stroke.channel != manager || was_just_left(keyboard, voice))
            continue;
        if (only)
            return NULL;
        only = voice;
    }
    Voice *last = last_voice_of(keyboard, sound, manager->manager);
    return only ? only : last && is_blown_on(keyboard, last, held) ? last : NULL;
}

static bool slurs_to(const Keyboard *keyboard, const Voice *voice, const HeldKey *held)
{
    return voice_is_bowed_or_blown(voice) &&
           keyboard_now(keyboard) - voice->started_at > CHORD_SPREAD &&
           (voice_is_blown(voice) || voice->sound->values.now[PARAM_SLUR] != 0) &&
           fabsf(voice->stroke.note - key_note(keyboard->context, held->channel, held->key)) <=
               WIDEST_SLUR;
}

static void play_poly(Keyboard *keyboard, LiveSound *sound, HeldKey *held)
{
    float from = keyboard->last_note[held->channel];
    Voice *before = line_before(keyboard, sound, held);
    if (!before || !slurs_to(keyboard, before, held)) {
        start_voice(keyboard, sound, held, from, false);
        return;
    }
    Handover handover = voice_handover(before);
    before->slurred_at = keyboard_now(keyboard);
    if (voice_is_released(before))
        voice_fade_over(before, SLUR_OUT);
    voice_slur(start_voice(keyboard, sound, held, from, false), &handover);
}

void phrasing_release(const Keyboard *keyboard, Voice *voice)
{
    if (was_just_left(keyboard, voice))
        voice_fade_over(voice, SLUR_OUT);
    else
        voice_release(voice, keyboard->context->voices);
}

void phrasing_play(Keyboard *keyboard, LiveSound *sound, HeldKey *held)
{
    int from_key = keyboard->context->channels[held->channel].portamento_from;
    int group = group_of(keyboard, sound, held->channel);
    if (from_key >= 0) {
        play_from_key(keyboard, sound, held, from_key);
    } else if (group != NO_GROUP) {
        end_spent_note(keyboard, sound, group);
        play_alone(keyboard, sound, held, group);
    } else {
        play_poly(keyboard, sound, held);
    }
}
