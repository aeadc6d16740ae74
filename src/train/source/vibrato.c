#include "train/source/vibrato.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/pitch.h"
#include "train/source/recorded.h"

enum { HOP = NOTE_RATE / 100 };

#define LOWEST_HZ 60.0f
#define HIGHEST_HZ 4200.0f
#define PERIODIC 0.8f        /* YIN's confidence */
#define PERIODIC_SHARE 0.7f  /* of the frames */
#define WIDEST_SEMITONES 2.5 /* from the middle: a frame further off is a slip of YIN's */
#define LEAST_SEMITONES 0.1  /* of deviation */

/* The middle of the pitches within the octave, where YIN's octave slips do not matter. */
static double find_middle(const PitchEstimate *track, size_t count)
{
    double across = 0, along = 0;
    for (size_t i = 0; i < count; i++) {
        if (track[i].confidence >= PERIODIC) {
            across += sin(TAU * log2f(track[i].hz));
            along += cos(TAU * log2f(track[i].hz));
        }
    }
    return hz_to_note(exp2(atan2(across, along) / TAU));
}

/* Writes each frame's semitones above the middle. Returns whether they amount to a vibrato. */
static bool find_bends(const float *samples, size_t length, float *bends)
{
    size_t count = length / HOP + 1, periodic = 0;
    PitchEstimate *track = pitch_track(samples, length, NOTE_RATE, LOWEST_HZ, HIGHEST_HZ, HOP);
    double middle = find_middle(track, count), squares = 0;
    for (size_t i = 0; i < count; i++) {
        double bend = track[i].confidence >= PERIODIC
                          ? remainder(hz_to_note(track[i].hz) - middle, 12)
                          : INFINITY;
        bool found = fabs(bend) <= WIDEST_SEMITONES;
        bends[i] = found ? (float)bend : 0;
        periodic += found;
        squares += bends[i] * bends[i];
    }
    free(track);
    return (float)periodic >= PERIODIC_SHARE * (float)count &&
           sqrt(squares / (double)count) >= LEAST_SEMITONES;
}

float *vibrato_straighten(const float *samples, size_t length)
{
    float *bends = NEW(float, length / HOP + 2);
    float *straight = find_bends(samples, length, bends) ? NEW(float, length) : NULL;
    double position = 0;
    for (size_t i = 0; straight && i < length && position + 1 < (double)length; i++) {
        size_t at = (size_t)position;
        straight[i] = lerp(samples[at], samples[at + 1], (float)(position - (double)at));
        position +=
            exp2f(-lerp(bends[at / HOP], bends[at / HOP + 1], (float)(at % HOP) / HOP) / 12);
    }
    free(bends);
    return straight;
}
