/* What General MIDI's sound controllers do to a note: to the times of a sound's envelope, and by
 * the same laws to the course that a model of whole notes has learned. Safe in the audio callback.
 */
#pragma once

#include "model/note.h"

/* Each is from -1 to 1, for less or more of what it names. Zeroed, it changes nothing. */
typedef struct {
    float attack, decay, release;
    float vibrato_rate, vibrato_depth, vibrato_delay;
} NoteShape;

/* Each of these turns the sound's own value into the shaped one: seconds, but for the vibrato's Hz
 * and cents. */
float shaped_attack(const NoteShape *shape, float own);
float shaped_decay(const NoteShape *shape, float own);
float shaped_release(const NoteShape *shape, float own);
float shaped_vibrato_rate(const NoteShape *shape, float own);
float shaped_vibrato_depth(const NoteShape *shape, float own);
float shaped_vibrato_delay(const NoteShape *shape, float own);

/* The time at which a course of level first reaches `mark` dB, or else the end of its attack. */
float note_rise_seconds(const float level[NOTE_KNOTS], float mark);

/* A whole note's attack and decay are shaped by going through its course at another pace. This
 * gives the seconds by which the course gains on the clock in the next `seconds`, from `time` in
 * the course. They are negative where it falls behind. */
float note_shape_lead(const NoteShape *shape, const NoteTraits *traits, float time, float seconds);

/* The share of its learned vibrato and tremolo that a note has at this age. */
float note_shape_vibrato_share(const NoteShape *shape, float age);
/* The time in its course from which it takes the depth of that vibrato. */
float note_shape_vibrato_time(const NoteShape *shape, float age);
