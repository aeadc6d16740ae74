#include "engine/voice_pool.h"

#include "base/memory.h"

#define RINGING_OUT_DB 6.0f /* a struck note that has fallen this far is as good as released */

void voice_pool_new(VoicePool *pool, const Frames *frames)
{
    *pool = (VoicePool){.memory = NEW(Voice, VOICE_POOL_SIZE)};
    for (int i = 0; i < VOICE_POOL_SIZE; i++) {
        pool->voices[i] = &pool->memory[i];
        oscillator_new(&pool->memory[i].oscillator, frames);
    }
}

void voice_pool_free(VoicePool *pool)
{
    for (int i = 0; i < VOICE_POOL_SIZE; i++)
        oscillator_free(&pool->memory[i].oscillator);
    free(pool->memory);
}

void voice_pool_reset(VoicePool *pool)
{
    pool->count = 0;
    for (int i = 0; i < VOICE_POOL_SIZE; i++)
        voice_reset(pool->voices[i]);
}

/* Frees the voices that have ended, keeping the others in order. */
static void sweep(VoicePool *pool)
{
    int kept = 0;
    for (int i = 0; i < pool->count; i++) {
        Voice *voice = pool->voices[i];
        if (voice->active) {
            pool->voices[i] = pool->voices[kept];
            pool->voices[kept++] = voice;
        }
    }
    pool->count = kept;
}

static bool is_playing(const Voice *voice)
{
    return voice->active && !voice_is_fading(voice);
}

static bool is_ringing_out(const Voice *voice)
{
    bool has_decayed =
        !voice->stroke.is_drone && unfold_decay(&voice->timbre.unfolding) > RINGING_OUT_DB;
    return is_playing(voice) && (voice_is_released(voice) || has_decayed);
}

static int count_playing(const VoicePool *pool)
{
    int count = 0;
    for (int i = 0; i < pool->count; i++)
        count += is_playing(pool->voices[i]);
    return count;
}

static Voice *quietest(const VoicePool *pool, bool (*qualifies)(const Voice *))
{
    Voice *best = NULL;
    float least = INFINITY;
    for (int i = 0; i < pool->count; i++) {
        float loudness = qualifies(pool->voices[i]) ? voice_loudness(pool->voices[i]) : INFINITY;
        if (loudness < least) {
            least = loudness;
            best = pool->voices[i];
        }
    }
    return best;
}

static bool is_playing_key(const Voice *voice)
{
    return is_playing(voice) && !voice->stroke.is_drone;
}

/* The oldest key's voice, unless that is the lowest of three or more: a missing bass is noticed
 * most. */
static Voice *oldest_above_bass(const VoicePool *pool)
{
    Voice *oldest[2] = {NULL, NULL};
    int count = 0;
    bool is_bass = true;
    for (int i = 0; i < pool->count; i++) {
        Voice *voice = pool->voices[i];
        if (!is_playing_key(voice))
            continue;
        if (count < 2)
            oldest[count] = voice;
        is_bass &= count++ == 0 || oldest[0]->stroke.note < voice->stroke.note;
    }
    /* Of only two, the newer one is the tune, and stays. */
    return oldest[is_bass && count > 2];
}

void voice_pool_set_limit(VoicePool *pool, int limit)
{
    pool->limit = limit;
    if (pool->count <= limit)
        return;
    Voice *victim;
    for (int excess = count_playing(pool) - limit;
         excess > 0 && (victim = quietest(pool, is_playing_key)); excess--)
        voice_fade(victim);
}

Voice *voice_pool_take(VoicePool *pool)
{
    voice_pool_set_limit(pool, pool->limit);
    if (count_playing(pool) >= pool->limit) {
        Voice *victim = quietest(pool, is_ringing_out);
        victim = victim ? victim : oldest_above_bass(pool);
        if (victim)
            voice_fade(victim);
    }
    sweep(pool);
    /* Only a flood of notes leaves no room to fade. */
    if (pool->count == VOICE_POOL_SIZE) {
        voice_stop(quietest(pool, voice_is_fading));
        sweep(pool);
    }
    return pool->voices[pool->count++];
}

void voice_pool_render(VoicePool *pool, VoiceContext *context, const Gesture *gesture)
{
    bool ended = false;
    for (int i = 0; i < pool->count; i++) {
        Voice *voice = pool->voices[i];
        if (voice->active)
            voice_render(voice, context, gesture);
        ended |= !voice->active;
    }
    if (ended)
        sweep(pool);
}
