/* Which keys are held, by finger, pedal or latch, and which voice each of them has. */
#pragma once

#include "engine/voice_pool.h"
#include "midi/tuning.h"

enum { MAX_HELD = 256, ANY = -2 };

typedef struct {
    int source, channel, key;
    float velocity;
    bool down, sostenuto, latched;
    VoiceHandle handle;
} HeldKey;

typedef struct {
    VoicePool *pool;
    VoiceContext *context;
    int voice_limit;
    Tuning tuning;
    Channel channels[MIDI_CHANNELS];
    int count;
    HeldKey held[MAX_HELD]; /* oldest first */
    /* The newest voice and note of each channel, and in the last place of all channels. */
    VoiceHandle last_voice[MIDI_CHANNELS + 1];
    float last_note[MIDI_CHANNELS + 1];
} Keyboard;

void keyboard_reset(Keyboard *keyboard, VoicePool *pool, VoiceContext *context);

/* The polyphony that both the player and the machine allow. */
int keyboard_voice_limit(const Keyboard *keyboard);

void keyboard_press(Keyboard *keyboard, int source, int channel, int key, int velocity);
/* Lifts the fingers from the matching keys; each argument may be ANY. A channel that manages an
 * MPE zone stands for the zone when the key is ANY, and such a release also ends a latch. */
void keyboard_lift(Keyboard *keyboard, int source, int channel, int key);
/* Silences a channel and its zone, or ANY, whatever holds their notes. */
void keyboard_silence(Keyboard *keyboard, int channel);

/* `key` may be ANY. */
void keyboard_key_pressure(Keyboard *keyboard, int channel, int key, int pressure);
/* Sostenuto has just gone down on this channel. */
void keyboard_catch(Keyboard *keyboard, int channel);
/* Call when a channel's controllers or the latch have changed. */
void keyboard_update(Keyboard *keyboard);
/* Retunes the held keys too. */
void keyboard_set_tuning(Keyboard *keyboard, const Tuning *tuning);
