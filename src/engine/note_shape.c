#include "engine/note_shape.h"

/* Seconds at the bottom of a controller: as quick as can be, without a click on a bass note. */
#define LEAST_ATTACK 0.008f
#define LEAST_RELEASE 0.04f
/* Seconds that a controller adds at its top. */
#define MOST_ATTACK 1.5f
#define MOST_RELEASE 4.0f
#define MOST_VIBRATO_DELAY 2.0f
#define MOST_VIBRATO 60.0f /* cents, likewise */
/* Doublings of a decay's time at the two ends. A longer one keeps voices busy, so it gets fewer. */
#define SHORTER_DECAY 3.0f
#define LONGER_DECAY 2.0f

#define ATTACK_END_DB 1.5f /* under its peak, at which a learned attack counts as over */
#define GROWN_VIBRATO 1.5f /* seconds by which any player's vibrato has its whole depth */

/* Goes down in equal ratios, so that the bottom is as short on a harp as on an organ. Goes up to
 * twice its own, so that a long time grows noticeably, plus `more`, so that a short one does. */
static float shaped_seconds(float own, float amount, float least, float more)
{
    if (amount >= 0)
        return own + amount * (own + more * amount);
    return own > least ? own * powf(least / own, -amount) : own;
}

float shaped_attack(const NoteShape *shape, float own)
{
    return shaped_seconds(own, shape->attack, LEAST_ATTACK, MOST_ATTACK);
}

float shaped_decay(const NoteShape *shape, float own)
{
    return own * exp2f(shape->decay * (shape->decay < 0 ? SHORTER_DECAY : LONGER_DECAY));
}

float shaped_release(const NoteShape *shape, float own)
{
    return shaped_seconds(own, shape->release, LEAST_RELEASE, MOST_RELEASE);
}

float shaped_vibrato_rate(const NoteShape *shape, float own)
{
    return shape->vibrato_rate == 0 ? own : own * exp2f(shape->vibrato_rate);
}

float shaped_vibrato_depth(const NoteShape *shape, float own)
{
    return own + shape->vibrato_depth * (shape->vibrato_depth < 0 ? own : MOST_VIBRATO);
}

float shaped_vibrato_delay(const NoteShape *shape, float own)
{
    float amount = shape->vibrato_delay;
    return own + amount * (amount < 0 ? own : MOST_VIBRATO_DELAY * amount);
}

float note_rise_seconds(const float level[NOTE_KNOTS], float mark)
{
    float peak = level[0];
    for (int knot = 1; knot < NOTE_KNOTS; knot++)
        peak = MAX(peak, level[knot]);
    int end = 0;
    while (level[end] < MIN(mark, peak - ATTACK_END_DB))
        end++;
    return note_knot_time((float)end);
}

/* A learned attack is at most doubled, since a hammer's thud that lasts a second is no longer a
 * hammer's. The envelope adds the rest. */
float note_shape_lead(const NoteShape *shape, const NoteTraits *traits, float time, float seconds)
{
    if (shape->attack == 0 && shape->decay == 0)
        return 0;
    float attack = note_rise_seconds(traits->level, INFINITY), lead = 0;
    if (time < attack) {
        float pace = attack / shaped_seconds(attack, shape->attack, LEAST_ATTACK, 0);
        float spent = MIN(seconds, (attack - time) / pace);
        lead = spent * (pace - 1);
        seconds -= spent;
    }
    return lead + seconds * (1 / shaped_decay(shape, 1) - 1);
}

/* More depth comes from the sound's own vibrato, which an instrument that learned none has too. */
float note_shape_vibrato_share(const NoteShape *shape, float age)
{
    float delay = shaped_vibrato_delay(shape, 0), grown = age < delay ? age / delay : 1;
    return (1 + MIN(shape->vibrato_depth, 0)) * grown * grown;
}

float note_shape_vibrato_time(const NoteShape *shape, float age)
{
    return MAX(age, -shape->vibrato_delay * GROWN_VIBRATO);
}
