/* Divides a singer's pitch and level into notes as they arrive. A note cannot be taken back, so it
 * begins only once its pitch has settled and its level has stopped rising. Vibrato and slides stay
 * within a note, and a dip in level between two syllables divides one. */
#pragma once

#include <stdbool.h>

enum { FINDER_TICKS = 128 }; /* of 2.5 ms, that are remembered */

/* Starts zeroed. */
typedef struct {
    bool sounding;
    bool began;  /* in the last call */
    bool struck; /* the note began with a syllable, and not by a change of pitch alone */
    float note;  /* its pitch without vibrato, as a fractional MIDI note */
    float level; /* the RMS that its attack reaches */

    float pitches[FINDER_TICKS], levels[FINDER_TICKS]; /* newest first; the levels in dB */
    float clock;                                       /* seconds since the last tick */
    int waited;                                        /* ticks since a syllable began */
    int age;            /* ticks since the pitch arrived at this note */
    float peak, trough; /* dB */
    bool dipped;
} NoteFinder;

/* Where a syllable whose note has yet to begin is heading. */
typedef struct {
    float low, high; /* its pitch will settle between these */
    float level;     /* a guess at NoteFinder.level */
} Forecast;

/* False if there is no such syllable, or it is too young to tell. */
bool note_finder_forecast(const NoteFinder *finder, Forecast *forecast);

/* Moves on by `seconds`. `note` counts only if `voiced`, and `level` is RMS over 20 ms. */
void note_finder_process(NoteFinder *finder, bool voiced, float note, float level, float seconds);
