#include "engine/drums.h"

/* Strokes of one drum that ring together. More add little to a roll but its cost. */
enum { MOST_RINGING = 3 };

Voice *drums_strike(VoicePool *pool, VoiceContext *context, LiveSound *sound, int key,
                    Stroke stroke)
{
    const Instrument *drum = model_drum(sound->loaded.model, key);
    if (!drum)
        return NULL;
    for (int i = pool->count - 1, ringing = 1; i >= 0; i--) {
        Voice *voice = pool->voices[i];
        const Instrument *other = voice->stroke.drum;
        if (!other || !voice->active || voice_is_released(voice) ||
            voice->stroke.channel != stroke.channel)
            continue;
        if ((drum->choke && other->choke == drum->choke) ||
            (other == drum && ++ringing > MOST_RINGING))
            voice_release(voice, context);
    }
    stroke.drum = drum;
    stroke.note = MODEL_DRUM_NOTE;
    Voice *struck = voice_pool_take(pool, sound);
    voice_start(struck, context, sound, &stroke);
    return struck;
}
