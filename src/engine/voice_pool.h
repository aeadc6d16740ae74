/* An engine's voices, and who loses one when there are too few. Only _new and _free allocate. */
#pragma once

#include "engine/voice.h"

/* The full polyphony, and room for stolen voices to fade out. */
enum { POOL_VOICES = 128 + 24 };

typedef struct {
    int count; /* sounding, oldest first; the rest are free */
    Voice *voices[POOL_VOICES];
    Voice *memory;
} Pool;

void pool_new(Pool *pool, const Frames *frames);
void pool_free(Pool *pool);

/* A voice to start. If `limit` are playing, one of them fades out: the quietest that has been
 * released, or else the oldest other than the bass. */
Voice *pool_take(Pool *pool, int limit);

/* Fades out the quietest voices until `limit` are left. */
void pool_shed(Pool *pool, int limit);

void pool_render(Pool *pool, VoiceContext *context, const Gesture *gesture, float *left,
                 float *right);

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
