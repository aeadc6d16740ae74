/* Where a recorded note begins and ends, judged by its level alone. */
#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "train/notes/trend.h"
#include "train/order.h"

enum { STEP_SAMPLES = NOTE_RATE / 100, MOST_STEPS = 100 * NOTE_MAX_SECONDS + 1 };
#define STEP 0.01f /* seconds between levels */

/* A note begins where it first passes a share of its highest sample. One that is soon near that
 * can use a higher share, which keeps the room's noise out and the attack prompt. */
#define GENTLE_ONSET 0.004f
#define SHARP_ONSET 0.015f
#define NEAR_HIGHEST 0.3f
enum { SHARP_SAMPLES = NOTE_RATE / 60 };

/* The room is a steady sound before the note. Anything louder is the note's own breath or bow. */
enum { SHORTEST_ROOM = NOTE_RATE / 100 }; /* samples */
#define ROOM_GROWTH 1.6f                  /* in power, from its first half to its second, at most */
#define ROOM_MARGIN 1.5f                  /* over its highest sample, which a later one may pass */
#define LOUDEST_ROOM 0.08f /* with that margin, as a share of the note's highest sample */

#define SHORTEST_SECONDS 0.04f
#define SILENCE_DB (-85.0f)
#define LOUD_DB (-40.0f)

/* A key was let go, or the recording faded, where the level leaves its own slope for good. */
enum { KNEE_STEPS = 25, EARLIEST_KNEE = 15, LATE_KNEE = 45, END_MARGIN = 4 };
#define KNEE_DROP_DB 9.0f
#define EARLY_DROP_DB 22.0f /* a short note's own decay may only just be starting */
#define ON_COURSE_DB 1.5f

#define DECAY_RATE (-2.0f)      /* dB a second over the whole note */
#define LATE_DECAY_RATE (-0.8f) /* and over its middle, unlike after an accent */
#define SURE_DECAY_DB (-25.0f)
enum { STRUCK_STEPS = 15 }; /* a struck or plucked note is near its loudest by then */
/* A note that is still this loud when let go, after so long, was only swaying. */
enum { LONG_HELD_STEPS = 350 };
#define HELD_DB (-12.0f)
#define PLATEAU_DB 5.0f

/* Writes the level in dB from its highest, over 40 ms at each step. Returns the steps. */
static int measure_levels(const Study *study, float levels[MOST_STEPS])
{
    int count = MIN(study->length / STEP_SAMPLES, MOST_STEPS);
    float highest = -INFINITY;
    for (int step = 0; step < count; step++) {
        int first = MAX(step - 2, 0) * STEP_SAMPLES, end = MIN(step + 2, count) * STEP_SAMPLES;
        float energy = 0;
        for (int i = first; i < end; i++)
            energy += study->samples[i] * study->samples[i];
        levels[step] = power_to_db(energy / (float)(end - first));
        highest = MAX(levels[step], highest);
    }
    for (int step = 0; step < count; step++)
        levels[step] -= highest;
    return count;
}

static int last_above(const float *levels, int count, float least)
{
    int last = count - 1;
    while (last > 0 && levels[last] < least)
        last--;
    return last;
}

/* Returns the last step before the knee. The end of the recording is one too. */
static int find_knee(const float *levels, int count)
{
    for (int step = EARLIEST_KNEE; step < count; step++) {
        Trend before = trend_of(levels, step / 2, step, 1);
        float slope = fminf(trend_slope(&before), 0), level = trend_at(&before, step);
        float drop = step < LATE_KNEE ? EARLY_DROP_DB : KNEE_DROP_DB;
        bool is_knee = levels[step] > level - 2 * ON_COURSE_DB;
        for (int later = step + KNEE_STEPS; is_knee && later < count; later++)
            is_knee =
                levels[later] < level + slope * (float)MIN(later - step, 2 * KNEE_STEPS) - drop;
        if (!is_knee)
            continue;
        int last = MIN(step + KNEE_STEPS, count - 1);
        while (last > step && levels[last] < level + slope * (float)(last - step) - ON_COURSE_DB)
            last--;
        return last;
    }
    return count - 1;
}

/* The seconds for 60 dB at the pace of the fall from 3 to 30 dB under the level at `knee`. A fall
 * that ends with the recording is an editor's fade, and says nothing. */
static float measure_release(const float *levels, int count, int knee, bool is_certain)
{
    int begun = last_above(levels, count, levels[knee] - 3);
    int ended = last_above(levels, count, levels[knee] - 30);
    if (!is_certain && ended + KNEE_STEPS / 2 >= count)
        return 0;
    float fall = fmaxf(levels[begun] - levels[MIN(ended + 1, count - 1)], 1);
    return (float)(ended + 1 - begun) * STEP * 60 / fall;
}

static bool is_decaying(const float *levels, int last)
{
    int loud = 0;
    while (loud < last && levels[loud] < -3)
        loud++;
    Trend whole = trend_of(levels, loud, loud + (last - loud) * 2 / 3, STEP);
    Trend middle = trend_of(levels, last * 3 / 10, last * 8 / 10, STEP);
    return trend_at(&middle, 0.6 * last * STEP) < SURE_DECAY_DB ||
           (loud < STRUCK_STEPS && trend_slope(&whole) < DECAY_RATE &&
            trend_slope(&middle) < LATE_DECAY_RATE);
}

static size_t first_above(const RecordedNote *recorded, float least)
{
    size_t i = 0;
    while (i < recorded->length && fabsf(recorded->samples[i]) <= least)
        i++;
    return i;
}

/* The amplitude that the room's noise stays under, from the longest steady stretch at the start of
 * the `count` samples that lead up to a note; 0 if there is none. */
static float room_amplitude(const float *samples, size_t count, float peak)
{
    for (size_t half = count * 3 / 8; 2 * half >= SHORTEST_ROOM; half = half * 3 / 4) {
        float amplitude = ROOM_MARGIN * sample_peak(samples, 2 * half);
        if (amplitude < LOUDEST_ROOM * peak &&
            sum_of_squares(samples + half, half) < ROOM_GROWTH * sum_of_squares(samples, half))
            return amplitude;
    }
    return 0;
}

size_t note_onset(const RecordedNote *recorded)
{
    float peak = sample_peak(recorded->samples, recorded->length);
    size_t first = first_above(recorded, GENTLE_ONSET * peak);
    size_t loud = first_above(recorded, NEAR_HIGHEST * peak);
    float room = room_amplitude(recorded->samples + first, loud - first, peak);
    size_t sharp = first_above(recorded, fmaxf(SHARP_ONSET * peak, room));
    return loud < sharp + SHARP_SAMPLES ? sharp
                                        : first_above(recorded, fmaxf(GENTLE_ONSET * peak, room));
}

bool study_outline(Study *study, const RecordedNote *recorded)
{
    size_t onset = note_onset(recorded);
    *study = (Study){.recorded = recorded,
                     .pitch = (float)recorded->key,
                     .length = (int)(recorded->length - onset)};
    if ((float)study->length < SHORTEST_SECONDS * NOTE_RATE)
        return false;
    study->samples = NEW(float, study->length);
    memcpy(study->samples, recorded->samples + onset, (size_t)study->length * sizeof(float));

    float levels[MOST_STEPS] = {0};
    int count = measure_levels(study, levels);
    int sounding = last_above(levels, count, SILENCE_DB) + 1;
    int held = recorded->held > onset ? (int)(recorded->held - onset) / STEP_SAMPLES : 0;
    bool is_let_go = held > END_MARGIN && held < sounding;
    study->has_ended = held >= sounding;
    int knee = held > END_MARGIN ? MIN(held, sounding) - 1 : find_knee(levels, sounding);
    study->release = recorded->release > 0 ? recorded->release
                     : levels[knee] > LOUD_DB && !study->has_ended
                         ? measure_release(levels, count, knee, is_let_go)
                         : recorded->faint_release;
    study->seconds = fmaxf((float)(knee - END_MARGIN) * STEP, SHORTEST_SECONDS);
    study->loud_seconds =
        clamp((float)last_above(levels, count, LOUD_DB) * STEP, SHORTEST_SECONDS, study->seconds);
    study->decays = study->has_ended || (is_decaying(levels, knee) &&
                                         (held < LONG_HELD_STEPS || levels[knee] < HELD_DB));
    return true;
}

void study_trim_plateau(Study *study)
{
    float levels[MOST_STEPS] = {0}, sorted[MOST_STEPS];
    int count = measure_levels(study, levels), last = MIN((int)(study->seconds / STEP), count - 1);
    memcpy(sorted, levels, (size_t)(last + 1) * sizeof *levels);
    int end = last_above(levels, last + 1, quantile(sorted, last + 1, 0.6f) - PLATEAU_DB);
    if (end < last) /* the fall began some way before it was this deep */
        study->seconds = fmaxf(0.85f * (float)end * STEP, SHORTEST_SECONDS);
    study->loud_seconds = fminf(study->loud_seconds, study->seconds);
}
