#include "engine/drums.h"

/* Strokes of one drum that ring together. More add little to a roll but its cost. */
enum { MOST_RINGING = 3 };

int drums_stand_in(const LiveSound *sound, int key)
{
    static const uint8_t rows[][2] = {
        {27, 75}, /* high Q: claves */
        {28, 39}, /* slap: hand clap */
        {29, 73}, /* scratch push: short guiro */
        {30, 73}, /* scratch pull: the same */
        {31, 37}, /* sticks: side stick */
        {32, 75}, /* square click: claves */
        {33, 76}, /* metronome click: high woodblock */
        {34, 80}, /* metronome bell: mute triangle */
        {82, 70}, /* shaker: maracas */
        {83, 54}, /* jingle bell: tambourine */
        {84, 81}, /* bell tree: open triangle */
        {85, 75}, /* castanets: claves */
        {86, 64}, /* mute surdo: low conga */
        {87, 41}, /* open surdo: low floor tom */
    };
    for (int i = 0; sound_plays_drums(sound) && i < COUNT(rows); i++)
        if (key == rows[i][0] && !model_drum(sound->loaded.model, key))
            return rows[i][1];
    return key;
}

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
