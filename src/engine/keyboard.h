/* One part's keys: which are held, by finger, pedal or latch, and which voice each of them has.
 * Everything here is safe in the audio callback. */
#pragma once

#include "engine/voice_pool.h"
#include "midi/retuning.h"

enum { MAX_HELD = 256 };

/* What the keyboards of an engine's parts share. */
typedef struct {
    VoicePool *pool;
    VoiceContext *voices;
    Channel channels[MIDI_CHANNELS];
    Tuning tuning;
    Retuning retuning;
    bool latch; /* the parameter */
} KeyboardContext;

/* A key's pitch as a fractional note, or NaN if the tuning leaves it out. */
static inline float key_note(const KeyboardContext *context, int channel, int key)
{
    return retuning_note(&context->retuning, &context->tuning, channel, key);
}

typedef struct {
    int source, channel, key;
    float velocity;                /* 0 to 1 */
    bool down, sostenuto, latched; /* what holds it, apart from the sustain pedal */
    VoiceHandle handle;            /* none if it was stolen, or waits its turn in mono play */
} HeldKey;

typedef struct {
    KeyboardContext *context;
    int count;
    HeldKey held[MAX_HELD]; /* oldest first */
    /* The newest voice and note of each channel, and in the last place of all channels. Mono play
     * takes over that voice, and a glide starts from that note. */
    VoiceHandle last_voice[MIDI_CHANNELS + 1];
    float last_note[MIDI_CHANNELS + 1];
} Keyboard;

void keyboard_reset(Keyboard *keyboard, KeyboardContext *context);

/* The key must have a note in the tuning. */
void keyboard_press(Keyboard *keyboard, LiveSound *sound, int source, int channel, int key,
                    int velocity);
/* Lifts the fingers from the matching keys; each argument may be ANY. A channel that manages an
 * MPE zone stands for the zone when the key is ANY, and such a release also ends a latch. */
void keyboard_lift(Keyboard *keyboard, int source, int channel, int key);
/* Releases the keys of a channel and its zone, or of ANY, whatever holds them. */
void keyboard_forget(Keyboard *keyboard, int channel);
/* Releases the latched chord, unless a finger is still on one of the keys. */
void keyboard_end_latch(Keyboard *keyboard);

/* `key` may be ANY. */
void keyboard_key_pressure(Keyboard *keyboard, int channel, int key, int pressure);
/* The sostenuto pedal has just gone down on this channel, and holds the keys that are down. */
void keyboard_start_sostenuto(Keyboard *keyboard, int channel);
/* Call when a channel's controllers or the latch have changed. */
void keyboard_update(Keyboard *keyboard);
/* Call when the tuning has changed: the held keys follow it. */
void keyboard_retune(Keyboard *keyboard);
