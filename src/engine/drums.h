/* Plays the drums of a model's kit. A drum rings out whatever becomes of its key, so no keyboard
 * holds it. Safe in the audio callback. */
#pragma once

#include "engine/voice_pool.h"

static inline bool sound_plays_drums(const LiveSound *sound)
{
    return sound->values.now[PARAM_DRUMS] != 0 && sound->loaded.model->kit;
}

/* The key itself, unless it is one that GS and General MIDI 2 add to the kit and this kit lacks.
 * Then it is that of the drum most like it. */
int drums_stand_in(const LiveSound *sound, int key);

/* Strikes the drum on `key`, if the kit has one, and stops those that it chokes. `stroke` gives the
 * velocity and the channel. Returns its voice, or NULL. */
Voice *drums_strike(VoicePool *pool, VoiceContext *context, LiveSound *sound, int key,
                    Stroke stroke);
