#include "follow/noise_floor.h"

#include <string.h>

#include "base/numbers.h"

#define SPAN_SECONDS 0.25f
#define PITCHED_SHARE 0.3f  /* of a span's time, that makes it a note */
#define LOUDEST_FLOOR 0.04f /* -28 dBFS: louder noise is a performance, such as a long "sh" */

/* Spans are the room's if they are near the quietest in level, and steady within themselves. */
#define NEAR_RATIO 2.0f /* 6 dB, which traffic or a crowd wavers by */
/* 20 dB from lowest to highest, which rumble keeps to and a beat does not. */
#define STEADY_RATIO 10.0f
enum { LEAST_ROOM_SPANS = 3 }; /* more than a breath lasts */

/* A doubtful pitch is a note if it is this much (3.5 dB) over a lull, until it has gone on for
 * longer than a breath. */
#define RISEN_RATIO 1.5f
#define LONGEST_BREATH_SECONDS 20
#define TONAL_SHARE 0.005f /* of the noise's time */

/* The gate opens twice as far over the noise's mean as its usual crests reach, and this much more.
 */
#define MARGIN 1.26f /* 2 dB */

/* A performer is too quiet who stays within this ratio (6 dB) of the gate. */
#define HEADROOM 2.0f
/* So that a soft ending, or a pause, is no cause for a warning. */
#define LOUD_MEMORY_SECONDS 10.0f
#define FAINTEST_PERFORMER 1e-4f /* -80 dBFS */
enum { LEAST_ACTIVE_SPANS = 3 };

static float quietest_of(const NoiseFloor *floor)
{
    float quietest = INFINITY;
    for (int i = 0; i < floor->count; i++)
        quietest = MIN(quietest, floor->spans[i].mean);
    return quietest;
}

static void learn(NoiseFloor *floor, float quietest)
{
    float means = 0, crests = 0, pitched = 0;
    int count = 0;
    for (const LevelSpan *span = floor->spans; span < floor->spans + floor->count; span++) {
        if (span->is_note || span->mean > NEAR_RATIO * quietest ||
            span->highest >= STEADY_RATIO * span->lowest)
            continue;
        means += span->mean;
        crests += span->highest;
        pitched += span->pitched;
        count++;
    }
    if (floor->count == FLOOR_SPANS && count >= LEAST_ROOM_SPANS &&
        means < LOUDEST_FLOOR * (float)count) {
        floor->closing = MARGIN * crests / (float)count;
        floor->opening = floor->closing * crests / means;
        floor->mean = means / (float)count;
        floor->is_tonal = pitched > TONAL_SHARE * (float)count;
    }
    /* A room that has grown quieter shows at once, whatever is heard in it. */
    float newest = RISEN_RATIO * floor->spans[floor->newest].mean;
    if (newest < floor->mean) {
        floor->opening *= newest / floor->mean;
        floor->closing *= newest / floor->mean;
        floor->mean = newest;
    }
}

static bool hears_a_performer(const NoiseFloor *floor)
{
    int active = 0;
    for (const LevelSpan *span = floor->spans; span < floor->spans + floor->count; span++)
        active += span->highest > FAINTEST_PERFORMER &&
                  (span->is_note || span->highest > STEADY_RATIO * span->lowest);
    return active >= LEAST_ACTIVE_SPANS;
}

static void end_span(NoiseFloor *floor)
{
    const float *heard = floor->heard;
    float mean = sqrtf(floor->energy / floor->seconds),
          pitched = floor->seconds - heard[HEARD_NOISE];
    floor->since_lull = mean > RISEN_RATIO * floor->lull ? floor->since_lull + floor->seconds : 0;
    floor->lull = floor->count == 0                            ? mean
                  : floor->since_lull > LONGEST_BREATH_SECONDS ? quietest_of(floor)
                                                               : MIN(floor->lull, mean);
    float sung = heard[HEARD_NOTE] + (mean > RISEN_RATIO * floor->lull ? heard[HEARD_DOUBTFUL] : 0);
    floor->newest = floor->count < FLOOR_SPANS ? floor->count++ : (floor->newest + 1) % FLOOR_SPANS;
    floor->spans[floor->newest] = (LevelSpan){
        mean, floor->highest, floor->lowest,
        sung > MAX(PITCHED_SHARE * floor->seconds, pitched / 2), pitched / floor->seconds};
    floor->seconds = floor->energy = 0;
    memset(floor->heard, 0, sizeof floor->heard);
}

void noise_floor_process(NoiseFloor *floor, float level, Heard heard, float gate, float seconds)
{
    floor->highest = floor->seconds > 0 ? MAX(floor->highest, level) : level;
    floor->lowest = floor->seconds > 0 ? MIN(floor->lowest, level) : level;
    floor->energy += level * level * seconds;
    floor->heard[heard] += seconds;
    floor->seconds += seconds;
    floor->loud_for =
        level > HEADROOM * gate ? LOUD_MEMORY_SECONDS : MAX(floor->loud_for - seconds, 0);
    floor->too_quiet &= floor->loud_for == 0;
    if (floor->seconds < SPAN_SECONDS)
        return;

    end_span(floor);
    learn(floor, quietest_of(floor));
    floor->too_quiet = floor->loud_for == 0 && hears_a_performer(floor);
}
