/* The voices that all parts share, and which is stolen when there are too few. Only _new and _free
 * allocate. */
#pragma once

#include "engine/voice.h"

/* The full polyphony, and room for stolen voices to fade out. */
enum { VOICE_POOL_SIZE = 128 + 24 };

typedef struct {
    int limit; /* the most that may play, not counting those that are fading out */
    int count; /* sounding, oldest first; the rest are free */
    Voice *voices[VOICE_POOL_SIZE];
    Voice *memory;
} VoicePool;

void voice_pool_new(VoicePool *pool, const Frames *frames);
void voice_pool_free(VoicePool *pool);
/* Ends every voice at once. */
void voice_pool_reset(VoicePool *pool);

/* A voice to start for `sound`. At the limit one of them fades out: the quietest that no key holds,
 * of any sound. Failing that it is a key of the sound that has the most: one that is ringing out,
 * or else the oldest other than the bass. */
Voice *voice_pool_take(VoicePool *pool, const LiveSound *sound);

/* Fades out voices until `limit` are left: in the same order, but among keys the quietest. */
void voice_pool_set_limit(VoicePool *pool, int limit);

/* Adds a quantum of each voice to its sound's bus. */
void voice_pool_render(VoicePool *pool, VoiceContext *context, const Gesture *gesture);

/* A hold on a voice, which lapses when the voice ends or is stolen. */
typedef struct {
    Voice *voice;
    unsigned serial;
} VoiceHandle;

static inline VoiceHandle handle_of(Voice *voice)
{
    return (VoiceHandle){voice, voice->serial};
}

static inline Voice *handle_voice(VoiceHandle handle)
{
    Voice *voice = handle.voice;
    return voice && voice->serial == handle.serial && voice->active && !voice_is_fading(voice)
               ? voice
               : NULL;
}
