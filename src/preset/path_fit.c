#include "preset/path_fit.h"

#include <string.h>

#include "base/numbers.h"

/* Levels under the peak, in dB. */
static const float ONSET = 30, BODY = 12, DIED = 60, SILENCE = 120;
/* A decay loses 0.7 of BODY across the middle of the body, and a sustain under MOST_FALL. */
static const float BODY_MARGIN = 0.15f, MOST_FALL = 5;
static const float SHORTEST_LOOP = 0.2f, FADE_SECONDS = 0.1f;
static const float LEVEL_TOLERANCE = 0.4f, KNOB_TOLERANCE = 0.015f;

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
            float weight = 1 + fmaxf(frames[i].level - peak, -0.9f * DIED) / DIED;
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
