#include "engine/voice_pool.h"

#include "base/memory.h"
#include "engine/articulation.h"

/* How far a struck note has fallen under its key. */
#define RINGING_OUT_DB 6.0f /* it is stolen before its part's other keys */
#define DEAD_DB 50.0f       /* it is as good as released */

#define DRUM_HIT 0.1 /* seconds for which a drum counts as a held key */
/* Of a pedalled note as loud, since a released one is about to end. */
#define RELEASED_WORTH 0.25f
#define AGEING_SECONDS 2.0f /* halve a note's worth: the ear attends to the newest */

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

static bool is_playing_key(const Voice *voice)
{
    return is_playing(voice) && !voice->stroke.is_drone;
}

/* A note that no key holds, or one that has all but died under its key. */
static bool is_tail(const Voice *voice)
{
    bool is_drum_ringing = voice->stroke.drum && voice->modulation.age > DRUM_HIT;
    return is_playing_key(voice) && (voice_is_released(voice) || is_drum_ringing ||
                                     voice->hold == HOLD_PEDAL || voice_decay(voice) > DEAD_DB);
}

static bool is_in_sostenuto(const Voice *voice)
{
    return is_playing_key(voice) && voice->hold == HOLD_SOSTENUTO;
}

static bool is_ringing_out(const Voice *voice)
{
    return is_playing_key(voice) && unfold_decay(&voice->timbre.unfolding) > RINGING_OUT_DB;
}

static int count_playing(const VoicePool *pool)
{
    int count = 0;
    for (int i = 0; i < pool->count; i++)
        count += is_playing(pool->voices[i]);
    return count;
}

/* How much it would be missed. */
static float worth_of(const Voice *voice)
{
    return voice_loudness(voice) * (voice_is_released(voice) ? RELEASED_WORTH : 1) /
           (1 + (float)voice->modulation.age / AGEING_SECONDS);
}

/* Among the voices of one sound, or of all if that is NULL. */
static Voice *quietest(const VoicePool *pool, const LiveSound *sound,
                       bool (*qualifies)(const Voice *))
{
    Voice *best = NULL;
    float least = INFINITY;
    for (int i = 0; i < pool->count; i++) {
        Voice *voice = pool->voices[i];
        float worth =
            (!sound || voice->sound == sound) && qualifies(voice) ? worth_of(voice) : INFINITY;
        if (worth < least) {
            least = worth;
            best = voice;
        }
    }
    return best;
}

/* The sound with the most keys playing, counting the one that `asking` is about to play. */
static const LiveSound *greediest_sound(const VoicePool *pool, const LiveSound *asking)
{
    const LiveSound *best = NULL;
    int most = 0;
    for (int first = 0; first < pool->count; first++) {
        const LiveSound *sound = pool->voices[first]->sound;
        if (sound == best || !is_playing_key(pool->voices[first]))
            continue;
        int count = sound == asking;
        for (int i = first; i < pool->count; i++)
            count += pool->voices[i]->sound == sound && is_playing_key(pool->voices[i]);
        if (count > most || (count == most && sound == asking)) {
            most = count;
            best = sound;
        }
    }
    return best;
}

/* A sound's oldest key, unless that is the lowest of three or more: a missing bass is noticed
 * most. */
static Voice *oldest_above_bass(const VoicePool *pool, const LiveSound *sound)
{
    Voice *oldest[2] = {NULL, NULL};
    int count = 0;
    bool is_bass = true;
    for (int i = 0; i < pool->count; i++) {
        Voice *voice = pool->voices[i];
        if (voice->sound != sound || !is_playing_key(voice))
            continue;
        if (count < 2)
            oldest[count] = voice;
        is_bass &= count++ == 0 || oldest[0]->stroke.note < voice->stroke.note;
    }
    /* Of only two, the newer one is the tune, and stays. */
    return oldest[is_bass && count > 2];
}

/* The voice to give up for a new note of `asking`, or for none if that is NULL. */
static Voice *choose_victim(const VoicePool *pool, const LiveSound *asking)
{
    Voice *victim = quietest(pool, NULL, is_tail);
    victim = victim ? victim : quietest(pool, NULL, is_in_sostenuto);
    if (victim)
        return victim;
    const LiveSound *sound = greediest_sound(pool, asking);
    victim = quietest(pool, sound, asking ? is_ringing_out : is_playing_key);
    return victim ? victim : oldest_above_bass(pool, sound);
}

void voice_pool_set_limit(VoicePool *pool, int limit)
{
    pool->limit = limit;
    if (pool->count <= limit)
        return;
    Voice *victim;
    for (int excess = count_playing(pool) - limit;
         excess > 0 && (victim = choose_victim(pool, NULL)); excess--)
        voice_fade(victim);
}

Voice *voice_pool_take(VoicePool *pool, const LiveSound *sound)
{
    voice_pool_set_limit(pool, pool->limit);
    Voice *victim = count_playing(pool) >= pool->limit ? choose_victim(pool, sound) : NULL;
    if (victim)
        voice_fade(victim);
    sweep(pool);
    /* Only a flood of notes leaves no room to fade. */
    if (pool->count == VOICE_POOL_SIZE) {
        voice_stop(quietest(pool, NULL, voice_is_fading));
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
