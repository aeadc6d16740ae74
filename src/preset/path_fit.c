#include "preset/path_fit.h"

#include <string.h>

#include "base/numbers.h"

/* Levels under the peak, in dB */
#define ONSET 30.0f    /* the note starts once it is this loud */
#define BODY 12.0f     /* its body is what stays this loud */
#define DIED 60.0f     /* it ends here */
#define SILENCE 120.0f /* no point is saved any quieter */

/* A note sustains if the middle of its body, less BODY_MARGIN of its length at each end, falls by
 * under MOST_FALL dB. An even decay would fall by 8.4 dB there. */
#define BODY_MARGIN 0.15f
#define MOST_FALL 5.0f

/* Seconds */
#define SHORTEST_LOOP 0.2f /* a quicker one is heard as a tremolo */
#define FADE_SECONDS 0.1f  /* from the last frame of a note without a loop to silence */

/* How far the path may stray from the recording at its loudest; more points buy less. Towards DIED
 * it may stray further, up to ten times as far at QUIETEST_HEEDED. */
#define LEVEL_TOLERANCE 0.4f  /* dB */
#define KNOB_TOLERANCE 0.015f /* of a knob's travel */
#define QUIETEST_HEEDED (0.9f * DIED)

static float peak_of(const PathPoint *frames, FrameSpan span)
{
    float peak = -INFINITY;
    for (int i = span.first; i <= span.last; i++)
        peak = fmaxf(peak, frames[i].level);
    return peak;
}

/* Drops the frames at each end that are too far under the peak. */
static FrameSpan trim(const PathPoint *frames, FrameSpan span, float at_start, float at_end)
{
    float peak = peak_of(frames, span);
    while (frames[span.first].level < peak - at_start)
        span.first++;
    while (frames[span.last].level < peak - at_end)
        span.last--;
    return span;
}

FrameSpan path_find_note(const PathPoint *frames, int count)
{
    return trim(frames, (FrameSpan){0, count - 1}, ONSET, DIED);
}

/* How far the least-squares line through the levels falls across a span, in dB. */
static double fall_across(const PathPoint *frames, FrameSpan span)
{
    double middle = 0.5 * (span.first + span.last), moment = 0, spread = 0;
    for (int i = span.first; i <= span.last; i++) {
        moment += (i - middle) * frames[i].level;
        spread += (i - middle) * (i - middle);
    }
    return -moment / spread * (span.last - span.first);
}

bool path_find_sustain(const PathPoint *frames, FrameSpan note, FrameSpan *sustain)
{
    FrameSpan body = trim(frames, note, BODY, BODY);
    int margin = (int)(BODY_MARGIN * (float)(body.last - body.first));
    *sustain = (FrameSpan){body.first + margin, body.last - margin};
    return frames[sustain->last].time - frames[sustain->first].time >= SHORTEST_LOOP &&
           fall_across(frames, *sustain) < MOST_FALL;
}

/* How far a frame lies from the line between two others, in tolerances. */
static float miss(const PathPoint *frame, const PathPoint *from, const PathPoint *to)
{
    float x = (frame->time - from->time) / (to->time - from->time);
    float worst = fabsf(frame->level - lerp(from->level, to->level, x)) / LEVEL_TOLERANCE;
    for (int i = 0; i < KNOBS; i++)
        worst = fmaxf(worst, fabsf(frame->knobs[i] - lerp(from->knobs[i], to->knobs[i], x)) /
                                 KNOB_TOLERANCE);
    return worst;
}

/* Adds the frame that the kept ones miss most audibly. Returns false if they miss none. */
static bool keep_worst(const PathPoint *frames, float peak, int *kept, int count)
{
    float worst = 1;
    int frame = 0, place = 0;
    for (int k = 1; k < count; k++) {
        for (int i = kept[k - 1] + 1; i < kept[k]; i++) {
            float weight = 1 + fmaxf(frames[i].level - peak, -QUIETEST_HEEDED) / DIED;
            float distance = weight * miss(&frames[i], &frames[kept[k - 1]], &frames[kept[k]]);
            if (distance > worst)
                worst = distance, frame = i, place = k;
        }
    }
    if (!place)
        return false;
    memmove(kept + place + 1, kept + place, (size_t)(count - place) * sizeof *kept);
    kept[place] = frame;
    return true;
}

/* Short numbers keep the preset readable. Adding 0 turns -0 into 0. */
static float rounded(float value, float parts)
{
    return roundf(value * parts) / parts + 0.0f;
}

void path_fit(const PathPoint *frames, FrameSpan note, const FrameSpan *sustain, LatentPath *path)
{
    note.last = sustain ? sustain->last : note.last;
    float start = frames[note.first].time, peak = peak_of(frames, note);
    int kept[PATH_MAX_POINTS] = {note.first, note.last}, count = 1 + (note.last > note.first);
    while (count < PATH_MAX_POINTS - 1 && keep_worst(frames, peak, kept, count))
        count++;

    *path = (LatentPath){.count = count};
    for (int k = 0; k < count; k++) {
        const PathPoint *frame = &frames[kept[k]];
        PathPoint *point = &path->points[k];
        point->time = rounded(frame->time - start, 1000);
        point->level = rounded(fmaxf(frame->level - peak, -SILENCE), 10);
        for (int i = 0; i < KNOBS; i++)
            point->knobs[i] = rounded(clamp(frame->knobs[i], 0, 1), 100);
    }
    PathPoint last = path->points[count - 1];
    if (sustain) {
        path->loop_start = rounded(frames[sustain->first].time - start, 1000);
        path->loop_end = last.time;
    } else {
        last.time = rounded(last.time + FADE_SECONDS, 1000);
        last.level = -SILENCE;
        path->points[path->count++] = last;
    }
}
