/* The state of one part's keys. keyboard.c says which of them are held, and phrasing.c how each
 * gets its voice. */
#pragma once

#include "engine/voice_pool.h"
#include "midi/retuning.h"

enum { MAX_HELD = 256, MAX_LIFTED = 32, ALL_CHANNELS = MIDI_CHANNELS };

/* What the keyboards of an engine's parts share. */
typedef struct {
    VoicePool *pool;
    VoiceContext *voices;
    Channel channels[MIDI_CHANNELS];
    Tuning tuning;
    Retuning retuning;
    bool latch;      /* the parameter */
    double deadline; /* no key's `lifts_at` is earlier */
} KeyboardContext;

/* A key's pitch as a fractional note, or NaN if the tuning leaves it out. */
static inline float key_note(const KeyboardContext *context, int channel, int key)
{
    return retuning_note(&context->retuning, &context->tuning, channel, key);
}

/* Its times are those of voice_context_now. */
typedef struct {
    int source, channel, key;
    float velocity;          /* 0 to 1 */
    float boost;             /* as in a Stroke */
    int presses;             /* note-ons that await their note-off; the key is down while any do */
    bool sostenuto, latched; /* what else holds it, apart from the sustain pedal */
    VoiceHandle handle;      /* none if it was stolen, or waits its turn in mono play */
    double pressed_at;
    double lifts_at;    /* when to give up waiting for the last note-off; or 0 */
    double drops_until; /* the pedal caught it, but lets go if a key is struck before then */
} HeldKey;

typedef struct {
    KeyboardContext *context;
    int count;
    HeldKey held[MAX_HELD]; /* oldest first */
    /* A ring of the keys that were released last, which the pedal may yet catch. */
    HeldKey lifted[MAX_LIFTED];
    int next_lifted;
    double last_pressed_at;
    bool loses_offs[MIDI_CHANNELS]; /* the channel has sent more note-ons than note-offs */
    /* The newest voice and note of each channel, and in the last place of all channels. Mono play
     * takes over that voice, and a glide starts from that note. */
    VoiceHandle last_voice[MIDI_CHANNELS + 1];
    float last_note[MIDI_CHANNELS + 1];
} Keyboard;

static inline bool key_is_down(const HeldKey *held)
{
    return held->presses > 0;
}

static inline double keyboard_now(const Keyboard *keyboard)
{
    return voice_context_now(keyboard->context->voices);
}

/* The channel whose pedals and wheels act on a channel's keys: its MPE manager, or itself. */
static inline const Channel *keyboard_manager(const Keyboard *keyboard, int channel)
{
    const Channel *channels = keyboard->context->channels;
    return &channels[channels[channel].manager];
}
