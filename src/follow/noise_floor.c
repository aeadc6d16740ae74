#include "follow/noise_floor.h"

#include "base/numbers.h"

#define SPAN_SECONDS 0.25f
#define PITCHED_SHARE 0.3f  /* of a span's time, that makes it a note */
#define LOUDEST_FLOOR 0.04f /* -28 dBFS: louder noise is a performance, such as a long "sh" */

/* Spans are the room's if they are near the quietest in level, and steady within themselves. */
#define NEAR_RATIO 1.5f /* 3.5 dB */
/* 20 dB from lowest to highest, which rumble keeps to and a beat does not. */
#define STEADY_RATIO 10.0f
enum { LEAST_ROOM_SPANS = 3 }; /* more than a breath lasts */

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
    float means = 0, crests = 0;
    int count = 0;
    for (const LevelSpan *span = floor->spans; span < floor->spans + floor->count; span++) {
        if (span->pitched || span->mean > NEAR_RATIO * quietest ||
            span->highest >= STEADY_RATIO * span->lowest)
            continue;
        means += span->mean;
        crests += span->highest;
        count++;
    }
    if (floor->count == FLOOR_SPANS && count >= LEAST_ROOM_SPANS &&
        means < LOUDEST_FLOOR * (float)count) {
        floor->closing = MARGIN * crests / (float)count;
        floor->opening = floor->closing * crests / means;
        floor->mean = means / (float)count;
    }
    /* A room that has grown quieter shows at once, whatever is heard in it. */
    float newest = NEAR_RATIO * floor->spans[floor->newest].mean;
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
                  (span->pitched || span->highest > STEADY_RATIO * span->lowest);
    return active >= LEAST_ACTIVE_SPANS;
}

void noise_floor_process(NoiseFloor *floor, float level, bool pitched, float gate, float seconds)
{
    floor->highest = floor->seconds > 0 ? MAX(floor->highest, level) : level;
    floor->lowest = floor->seconds > 0 ? MIN(floor->lowest, level) : level;
    floor->energy += level * level * seconds;
    floor->pitched_seconds += pitched ? seconds : 0;
    floor->seconds += seconds;
    floor->loud_for =
        level > HEADROOM * gate ? LOUD_MEMORY_SECONDS : MAX(floor->loud_for - seconds, 0);
    floor->too_quiet &= floor->loud_for == 0;
    if (floor->seconds < SPAN_SECONDS)
        return;

    floor->newest = floor->count < FLOOR_SPANS ? floor->count++ : (floor->newest + 1) % FLOOR_SPANS;
    floor->spans[floor->newest] =
        (LevelSpan){sqrtf(floor->energy / floor->seconds), floor->highest, floor->lowest,
                    floor->pitched_seconds > PITCHED_SHARE * floor->seconds};
    floor->seconds = floor->pitched_seconds = floor->energy = 0;
    learn(floor, quietest_of(floor));
    floor->too_quiet = floor->loud_for == 0 && hears_a_performer(floor);
}
